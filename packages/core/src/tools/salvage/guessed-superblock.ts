// Makes up a superblock for a heap that has lost both, so that its blocks can still be read.
import type { HeapFile } from '../../engine/format/heap-file.js';
import { findLogBytes, UNKNOWN_IDENTITY } from '../../engine/format/lost-superblock.js';
import { COPIES, Region } from '../../engine/format/regions.js';
import { isIntactSuperblock, writeSuperblock } from '../../engine/format/superblock.js';
import type { Media } from '../../engine/media/media.js';
import { Segment, Segments } from '../../engine/media/segments.js';

/**
 * A private copy of the medium's first segment, under a superblock that fits it. There is none if
 * the medium has a superblock of its own, or if nothing shows where its blocks start.
 */
export function guessHead(media: Media): Uint8Array | undefined {
  if (media.size() < Region.Log) return undefined;
  const head = new Segments(media).holding(0);
  if (COPIES.some((at) => isIntactSuperblock(head, at))) return undefined;
  const logBytes = findLogBytes(head);
  if (logBytes === undefined) return undefined;
  const copy = Segment.allocate(head.bytes.length);
  head.bytes.copy(copy.bytes, Region.Log, Region.Log);
  writeSuperblock(copy, Region.Superblock, {
    ...UNKNOWN_IDENTITY,
    logBytes,
    createdBytes: media.size(),
  });
  return copy.bytes;
}

export function hasGuessedSuperblock({ superblock }: HeapFile): boolean {
  return superblock.uuid === UNKNOWN_IDENTITY.uuid;
}
