import type { Media } from '../media/media.js';
import { Segments, type Segment } from '../media/segments.js';
import { stateAddress } from './state.js';
import { readSuperblock, type Superblock } from './superblock.js';
import type { Address } from './units.js';

/** A medium that is known to hold a heap. */
export interface HeapFile {
  readonly media: Media;
  readonly segments: Segments;
  readonly superblock: Superblock;
  /** The file up to its first block, in which a position is also a file offset. */
  readonly head: Segment;
  readonly state: Address;
}

export function openHeapFile(media: Media): HeapFile {
  const segments = new Segments(media);
  const superblock = readSuperblock(segments, media.path);
  const state = stateAddress(superblock);
  return { media, segments, superblock, head: segments.holding(0), state };
}
