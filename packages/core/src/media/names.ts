import { closeSync, fsyncSync, openSync } from 'node:fs';

/** Makes a file's contents durable, or the names in a folder. */
export function syncPath(path: string): void {
  const descriptor = openSync(path, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
