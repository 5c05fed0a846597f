import { statSync } from 'node:fs';
import { attempt } from './failure.js';

/** Whether two paths lead to one file, by whatever names and links. */
export function isSameFile(first: string, second: string): boolean {
  return identityOf(first) === identityOf(second);
}

function identityOf(path: string): string {
  const stats = attempt(`use ${path}`, () =>
    statSync(path, { bigint: true, throwIfNoEntry: false }),
  );
  return stats === undefined ? path : `${stats.dev}:${stats.ino}`;
}
