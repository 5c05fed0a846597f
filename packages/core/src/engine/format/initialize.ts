import { randomBytes, randomUUID } from 'node:crypto';
import type { Media } from '../media/media.js';
import { Segments, type Segment } from '../media/segments.js';
import { Chain, ClassId, Header } from './blocks.js';
import { Mode, writeCheckpoint } from './checkpoint.js';
import type { HashKey } from './hash.js';
import { COPIES, Region } from './regions.js';
import { ROOTS_ID, rootsAddress, State, stateAddress } from './state.js';
import { hasSums, writeSums } from './sums.js';
import {
  FORMAT_VERSION,
  SMALLEST_LOG_BYTES,
  writeSuperblock,
  type Superblock,
} from './superblock.js';
import { blockOf, Bytes, roundDown, type Address } from './units.js';

export const SMALLEST_HEAP_BYTES = 128 * Bytes.KiB;

export interface Geometry {
  readonly sizeBytes: number;
  readonly maxBytes: number;
}

function randomKey(): HashKey {
  const secret = randomBytes(8);
  return { low: secret.readInt32LE(0), high: secret.readInt32LE(4) };
}

/** A longer log means fewer checkpoints, but more to replay. */
function logBytesFor({ sizeBytes, maxBytes }: Geometry): number {
  const share = roundDown(Math.min(sizeBytes / 4, maxBytes / 8, Bytes.MiB), Bytes.Page);
  return Math.max(SMALLEST_LOG_BYTES, share);
}

/** Lays an empty heap over whatever the medium held. */
export function initializeHeap(media: Media, geometry: Geometry, key = randomKey()): void {
  const constants = {
    version: FORMAT_VERSION,
    key,
    logBytes: logBytesFor(geometry),
    createdBytes: geometry.sizeBytes,
  };
  layHeap(media, constants, (segments, state) => {
    writeFirstBlocks(segments.holding(0), state, geometry);
    return state + Bytes.Page;
  });
}

/** Writes a new heap. `writeBlocks` writes its blocks, and returns where they end. */
export function layHeap(
  media: Media,
  constants: Omit<Superblock, 'uuid'>,
  writeBlocks: (segments: Segments, state: Address) => number,
): void {
  const superblock = { ...constants, uuid: randomUUID() };
  const { key } = superblock;
  const state = stateAddress(superblock);
  media.grow(superblock.createdBytes);
  const segments = new Segments(media);
  const head = segments.holding(0);

  // A crash must not leave an earlier heap's superblock in front of this heap's blocks.
  // @guard erase-superblock
  head.bytes.fill(0, 0, Region.Control);
  media.sync(0, Region.Control);

  // Writing the log now spares each commit of its first lap a metadata update in the file system.
  head.bytes.fill(0, Region.Control, media.deviceNode ? Region.Claims : Region.ClaimsEnd);
  head.bytes.fill(0, Region.ClaimsEnd, state + Bytes.Page);
  const end = writeBlocks(segments, state);
  if (hasSums(superblock)) writeSums(segments, state);
  const { bootId, cacheId, identity } = media;
  const first = {
    generation: 1,
    offset: 0,
    sequence: 1,
    mode: Mode.Closed,
    bootId,
    cacheId,
    identity,
  };
  for (const copy of COPIES) writeCheckpoint(key, head, copy + Region.Checkpoint, first);
  // A crash must not leave a superblock in front of blocks that were never written.
  media.sync(0, end);

  for (const copy of COPIES) writeSuperblock(head, copy + Region.Superblock, superblock);
  media.sync(0, Region.Control);
}

function writeFirstBlocks(head: Segment, state: Address, geometry: Geometry): void {
  const roots = rootsAddress(state);
  head.view.setUint32(state + State.Frontier, blockOf(roots) + 1, true);
  head.setU48(state + State.UsedBytes, Bytes.Block);
  head.setU48(state + State.LastId, ROOTS_ID);
  head.setU48(state + State.FileBytes, geometry.sizeBytes);
  head.setU48(state + State.MaxBytes, geometry.maxBytes);
  head.view.setUint16(roots + Header.Kind, ClassId.Map | Header.Valid, true);
  head.setU48(roots + Chain.Mark, ROOTS_ID);
}
