// The format of a heap file: offsets, checksums and codecs, with no policy. `regions.ts` maps the
// file. Its head has two copies of the superblock and the checkpoint, the control region and the
// log. Then come the state block and the blocks of `blocks.ts`. `initialize.ts` lays out a new
// file, and `HeapFile` is an existing one whose superblock has been checked.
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
