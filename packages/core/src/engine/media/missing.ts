// Why a path leads to no file. Opening and creating both explain it from here, so that they agree.
import { existsSync, lstatSync, readlinkSync, realpathSync } from 'node:fs';
import { dirname, isAbsolute } from 'node:path';
import { PnvmError } from '../../common/errors.js';

/** If `path` leads to no file, and is a symbolic link: where that link ends. */
export function targetOfBrokenLink(path: string): string | undefined {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return undefined;
  const link = readlinkSync(path);
  const target = isAbsolute(link) ? link : `${realpathSync(dirname(path))}/${link}`;
  return targetOfBrokenLink(target) ?? target;
}

export function describeBrokenLink(path: string, target: string): string {
  return (
    `${path} is a symbolic link to ${target}, which does not exist. ` +
    'Mount what it leads to, create the heap there, or remove the link.'
  );
}

/** Why no file can be made at a path that leads to none, if it is the path's fault. */
export function obstacleTo(path: string): string | undefined {
  if (path.endsWith('/')) return 'that is how the name of a folder ends';
  return existsSync(dirname(path)) ? undefined : `there is no folder ${dirname(path)}`;
}

export function noHeapAt(path: string): PnvmError {
  const obstacle = obstacleTo(path);
  if (obstacle !== undefined)
    return new PnvmError('NOT_FOUND', `There is no heap at ${path}: ${obstacle}. Check the path.`);
  const target = targetOfBrokenLink(path);
  return new PnvmError(
    'NOT_FOUND',
    target === undefined
      ? `There is no heap at ${path}. Check the path, or make one with "pnvm create".`
      : describeBrokenLink(path, target),
  );
}
