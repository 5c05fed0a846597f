import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';

/** What sysfs lacks, it lacks by throwing: a missing entry only means "no". */
function optional<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const readText = (path: string): string | undefined =>
  optional(() => readFileSync(path, 'utf8').trim());

/** A device's number as sysfs writes it. */
function majorAndMinor(deviceNumber: bigint): string {
  const major = ((deviceNumber >> 8n) & 0xfffn) | ((deviceNumber >> 32n) & 0xfffff000n);
  const minor = (deviceNumber & 0xffn) | ((deviceNumber >> 12n) & 0xffffff00n);
  return `${major}:${minor}`;
}

/**
 * A number that changes each time the file system on a block device is mounted afresh, and is the
 * same in every container. It is the inode of the folder that ext4, XFS and F2FS make for a mount.
 */
export function fileSystemInstance(deviceNumber: bigint, sysfs = '/sys'): bigint | undefined {
  const device = join(sysfs, 'dev/block', majorAndMinor(deviceNumber));
  const name = optional(() => basename(realpathSync(device)));
  if (name === undefined) return undefined;
  return ['ext4', 'xfs', 'f2fs']
    .map((type) => optional(() => statSync(join(sysfs, 'fs', type, name), { bigint: true }).ino))
    .find((inode) => inode !== undefined);
}

/** The size of the character device with this number, if it is a DAX device. */
export function daxDeviceBytes(deviceNumber: bigint, sysfs = '/sys'): number | undefined {
  const folder = join(sysfs, 'dev/char', majorAndMinor(deviceNumber));
  if (optional(() => basename(realpathSync(join(folder, 'subsystem')))) !== 'dax') return undefined;
  return Number(readText(join(folder, 'size'))) || undefined;
}

/** Whether the platform saves CPU caches when power fails (eADR), for all its persistent memory. */
export function hasPersistentCaches(sysfs = '/sys'): boolean {
  const folder = join(sysfs, 'bus/nd/devices');
  const regions = optional(() => readdirSync(folder))?.filter((name) => name.startsWith('region'));
  if (!regions?.length) return false;
  return regions.every(
    (name) => readText(join(folder, name, 'persistence_domain')) === 'cpu_cache',
  );
}
