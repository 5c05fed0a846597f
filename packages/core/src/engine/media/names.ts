// A file survives power loss only if its name does, and a name lies in a folder, not in the file.
import { closeSync, fsyncSync, openSync, realpathSync, statSync } from 'node:fs';
import { constants } from 'node:os';
import { dirname, resolve } from 'node:path';
import { PnvmError } from '../../common/errors.js';
import { errorNumber, reasonFor } from './system-errors.js';

/** Makes a file's contents durable, or the names in a folder. */
export function syncPath(path: string): void {
  const descriptor = openSync(path, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/**
 * Makes the name of a file durable. Any folder on the way to it may be as new as the file, so each
 * is synced, up to the root of its file system. An error says that the file itself is in place.
 */
export function syncName(path: string): void {
  try {
    // If the path is a symbolic link, both it and its target have a name to lose.
    const folders = [realpathSync(dirname(resolve(path))), dirname(realpathSync(path))];
    for (const folder of new Set(folders.flatMap(foldersUpFrom))) syncFolder(folder);
  } catch (cause) {
    if (errorNumber(cause) === undefined) throw cause;
    // The file was removed meanwhile, so there is no name to keep.
    if (errorNumber(cause) === constants.errno.ENOENT) return;
    throw new PnvmError(
      'SYNC_FAILED',
      `${path} exists, but syncing its folder failed (${reasonFor(cause)}), so it may not ` +
        'survive power loss. Check the disk.',
      { cause },
    );
  }
}

function foldersUpFrom(folder: string): string[] {
  const { dev } = statSync(folder);
  const folders = [folder];
  for (let last = folder; last !== '/' && statSync(dirname(last)).dev === dev;) {
    last = dirname(last);
    folders.push(last);
  }
  return folders;
}

/** Skips a folder that cannot be read, or whose file system cannot sync folders. */
function syncFolder(folder: string): void {
  const { EACCES, EPERM, EINVAL, ENOTSUP, EROFS } = constants.errno;
  try {
    syncPath(folder);
  } catch (error) {
    if (![EACCES, EPERM, EINVAL, ENOTSUP, EROFS].includes(errorNumber(error) ?? 0)) throw error;
  }
}
