// Writes that were never flushed live only in the page cache of one file, on one mount, in one boot.
// These ids tell whether an opener sees that same cache, or only what had reached the disk.
import { createHash } from 'node:crypto';
import { readFileSync, type BigIntStats } from 'node:fs';
import { fileSystemInstance, type MappedFile } from '@pnvm/native';
import { isInMemory, type FileSystem } from './file-systems.js';

const ID_BYTES = 16;

/** All zeros where the kernel does not say, which never counts as the same boot. */
export function readBootId(): Uint8Array {
  try {
    const text = readFileSync('/proc/sys/kernel/random/boot_id', 'latin1');
    return Buffer.from(text.trim().replaceAll('-', ''), 'hex');
  } catch {
    return new Uint8Array(ID_BYTES);
  }
}

/** All zeros where the kernel cannot tell one mount from the next, which never counts as the same. */
export function cacheIdOf(
  file: MappedFile,
  status: BigIntStats,
  fileSystem: FileSystem,
): Uint8Array {
  if (status.isCharacterDevice()) return digest(`device ${status.rdev}`);
  const { dev, ino, birthtimeNs } = status;
  const mount = isInMemory(fileSystem) ? 1n : (fileSystemInstance(dev) ?? file.uniqueMountId());
  if (mount === 0n) return new Uint8Array(ID_BYTES);
  return digest(`file ${dev} ${ino} ${birthtimeNs} ${mount}`);
}

/** It leaves out a file's device number, which may change when the machine restarts. */
export function identityOf(status: BigIntStats): number {
  const { rdev, ino, birthtimeNs } = status;
  const text = status.isCharacterDevice() ? `device ${rdev}` : `file ${ino} ${birthtimeNs}`;
  return digest(text).readUInt32LE(0) || 1;
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest().subarray(0, ID_BYTES);
}
