// File locks belong to a device's node, and each container may make a node of its own. Runtimes that
// use different nodes would not see each other's locks, so whoever writes to a DAX device also holds
// a claim in the device itself, and says beside it which node it uses.
import { sleep } from '../../common/clock.js';
import { PnvmError } from '../../common/errors.js';
import { halfSipHash, NO_KEY } from '../format/hash.js';
import { Region } from '../format/regions.js';
import type { DeviceNode, Media } from '../media/media.js';

const enum Claims {
  Count = 256,
  Bytes = 8,
  /** u32 for each claim: the hash of its holder's node. */
  Nodes = Region.Claims + Count * Bytes,
}

/** A newcomer names its node just after it takes a claim, so a mismatch must last to count. */
const TRIES = 50;
const RETRY_MS = 2;

/** Refuses a device that is being written through another node. A writer also takes a claim. */
export function requireOneNode(media: Media): void {
  const { deviceNode: device } = media;
  if (device === undefined) return;
  const { buffer, byteOffset } = media.view(0, Region.ClaimsEnd);
  const nodes = new Int32Array(buffer, byteOffset + Claims.Nodes, Claims.Count);
  const mine = hashOf(device);
  const all = Array.from(nodes.keys());
  const offsetOf = (claim: number): number => Region.Claims + claim * Claims.Bytes;

  // Each writer claims before it looks, so of two that come together at least one sees the other.
  if (media.writable) {
    const claim = all.find((each) => device.tryClaim(offsetOf(each)));
    if (claim === undefined)
      throw new PnvmError('IN_USE', `${media.path} has too many writers. Close one.`);
    Atomics.store(nodes, claim, mine);
  }
  const isForeign = (claim: number): boolean =>
    device.isClaimed(offsetOf(claim)) && Atomics.load(nodes, claim) !== mine;
  for (let tries = 1; all.some(isForeign); tries++) {
    if (tries === TRIES) throw openThroughAnotherNode(media.path);
    sleep(RETRY_MS);
  }
}

function hashOf({ fileSystem, inode }: DeviceNode): number {
  const ints = new Int32Array(BigUint64Array.of(fileSystem, inode).buffer);
  return halfSipHash(NO_KEY, ints, 0, ints.length);
}

function openThroughAnotherNode(path: string): PnvmError {
  return new PnvmError(
    'IN_USE',
    `A program is writing to the device of ${path} through another device node, and locks do not ` +
      'reach from one node to another. Close that program, or have all use one node: give a ' +
      'container the node itself with a bind mount, and not only a copy made by --device or mknod.',
  );
}
