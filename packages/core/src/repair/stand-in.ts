// Makes up a superblock for a heap that has lost both, so that its blocks can still be read.
import { findLogBytes, UNKNOWN_IDENTITY } from '../format/lost-superblock.js';
import { COPIES, Region } from '../format/regions.js';
import { isIntactSuperblock, writeSuperblock } from '../format/superblock.js';
import type { Volume } from '../format/volume.js';
import type { Media } from '../media/media.js';
import { Segment, Segments } from '../media/segments.js';

/**
 * A private copy of the medium's first segment, under a superblock that fits it. There is none if
 * the medium has a superblock of its own, or if nothing shows where its blocks start.
 */
export function standInHead(media: Media): Uint8Array | undefined {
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

export function hasStandIn({ superblock }: Volume): boolean {
  return superblock.uuid === UNKNOWN_IDENTITY.uuid;
}
