// Format 2 is a superset of format 1, so an upgrade moves no data. It sums the blocks, and rewrites the
// version and the checksum in each superblock. A crash may land either of those two words alone.
import type { Media } from '../media/media.js';
import { Segment } from '../media/segments.js';
import type { HeapFile } from './heap-file.js';
import { COPIES, Region } from './regions.js';
import { hasSums, writeSums } from './sums.js';
import {
  FIRST_FORMAT_VERSION,
  firstIntactSuperblock,
  FORMAT_VERSION,
  isIntactSuperblock,
  sealSuperblock,
  SuperblockField,
} from './superblock.js';
import { Bytes } from './units.js';

/** Whether a medium, which may hold anything, has a heap that a writer must upgrade. */
export function isOutdated(media: Media): boolean {
  if (media.size() < Region.Control) return false;
  const head = new Segment(media.view(0, Region.Control));
  const at = firstIntactSuperblock(head);
  if (at === undefined) return false;
  return head.view.getUint32(at + SuperblockField.Version, true) === FIRST_FORMAT_VERSION;
}

/** Whether a copy differs from the one that counts, but only as an interrupted upgrade leaves it. */
export function isHalfUpgraded({ head, superblock }: HeapFile, at: number): boolean {
  const copy = head.words.subarray(at / Bytes.Word, (at + SuperblockField.End) / Bytes.Word);
  const isLike = (...versions: number[]): boolean => {
    const likenesses = versions.map((version) => superblockAs(head, version).words);
    return copy.every((word, index) => likenesses.some((words) => words[index] === word));
  };
  return !isLike(superblock.version) && isLike(FIRST_FORMAT_VERSION, FORMAT_VERSION);
}

/** Gives a recovered heap the present version, durably, unless it has it. */
export function upgrade(file: HeapFile): void {
  const { head, media, superblock } = file;
  const isDue =
    superblock.version !== FORMAT_VERSION || COPIES.some((at) => isHalfUpgraded(file, at));
  if (!isDue) return;
  if (!hasSums(superblock)) {
    writeSums(file.segments, file.state);
    // A crash must not find version 2 without its sums, or without what they were taken of.
    // @guard upgrade-sums-first
    media.sync(0, media.size());
  }
  const upgraded = superblockAs(head, FORMAT_VERSION);
  // A crash must not tear the only intact copy, so that goes last. @guard upgrade-torn-copy-first
  const order = isIntactSuperblock(head, COPIES[1]) ? COPIES : [...COPIES].reverse();
  for (const at of order) {
    upgraded.copyTo(0, head, at, SuperblockField.End);
    // A crash must not tear both copies, nor leave version 1 in front of newer structures.
    // @guard upgrade-sync
    media.sync(at, SuperblockField.End);
  }
  superblock.version = FORMAT_VERSION;
}

/** The superblock that counts, as it would be with this version. */
function superblockAs(head: Segment, version: number): Segment {
  const copy = Segment.allocate(SuperblockField.End);
  head.copyTo(firstIntactSuperblock(head) ?? Region.Superblock, copy, 0, SuperblockField.End);
  copy.view.setUint32(SuperblockField.Version, version, true);
  sealSuperblock(copy, 0);
  return copy;
}
