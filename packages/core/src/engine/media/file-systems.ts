import { statfsSync } from 'node:fs';

/** The file systems that need special treatment. */
export type FileSystem = 'tmpfs' | 'ramfs' | 'overlayfs' | 'other';

const BY_MAGIC = new Map<number, FileSystem>([
  [0x01021994, 'tmpfs'],
  [0x858458f6, 'ramfs'],
  [0x794c7630, 'overlayfs'],
]);

export function fileSystemOf(path: string): FileSystem {
  return BY_MAGIC.get(statfsSync(path).type) ?? 'other';
}

export function isInMemory(fileSystem: FileSystem): boolean {
  return fileSystem === 'tmpfs' || fileSystem === 'ramfs';
}
