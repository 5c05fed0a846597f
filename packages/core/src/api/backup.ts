import { DamageError, invalidArgument } from '../common/errors.js';
import { withHeadroom } from '../engine/allocator/block-supply.js';
import type { Engine } from '../engine/engine.js';
import { layHeap } from '../engine/format/initialize.js';
import { State } from '../engine/format/state.js';
import {
  Bytes,
  LARGEST_HEAP_BYTES,
  roundDown,
  roundUp,
  startOf,
  type Block,
} from '../engine/format/units.js';
import type { Media } from '../engine/media/media.js';
import { SegmentSize, type Segments } from '../engine/media/segments.js';
import { positionOf } from '../engine/memory/shadows.js';
import { Structures } from '../structures/registry.js';
import { compareSums } from '../tools/fsck/mismatches.js';
import { describeMismatches } from '../tools/fsck/suspects.js';
import { createAt } from './create.js';

/** The copy checks the seqlock after this many bytes, so that it soon notices a concurrent commit. */
const STEP_BYTES = Bytes.MiB;

/** Copies the heap as of one commit, in the format version that it has. The copy appears whole or not at all. */
export function backUp(engine: Engine, path: string, replace: boolean): void {
  const { version, key, logBytes } = engine.file.superblock;
  createAt(path, 'auto', replace, (media) => {
    const createdBytes = engine.file.state + Bytes.Page;
    requireRoom(media, createdBytes);
    layHeap(media, { version, key, logBytes, createdBytes }, (target) =>
      engine.reads.consistent(() => {
        requireRightSums(engine);
        return copyBlocks(engine, media, target);
      }),
    );
  });
}

/** The copy gets sums of its own, which would vouch for any damage. */
function requireRightSums(engine: Engine): void {
  const mismatches = compareSums(engine)?.mismatches.slice(0, 1) ?? [];
  engine.reads.confirm();
  if (mismatches.length === 0) return;
  const [{ message, path, block }] = describeMismatches(new Structures(engine), mismatches);
  throw new DamageError(path === undefined ? message : `in ${path}, ${message}`, block);
}

function requireRoom(media: Media, neededBytes: number): void {
  if (media.growable || neededBytes <= media.size()) return;
  throw invalidArgument(
    `${media.path} holds ${media.size()} bytes, and the copy needs ${neededBytes}.`,
  );
}

function copyBlocks({ memory, file, reads }: Engine, media: Media, target: Segments): number {
  const { state, shadows } = memory;
  const end = startOf(memory.blockCount as Block);
  const maxBytes = media.growable
    ? memory.readState(State.MaxBytes)
    : roundDown(Math.min(media.size(), LARGEST_HEAP_BYTES), Bytes.Page);
  const neededBytes = roundUp(withHeadroom(end), Bytes.Page);
  requireRoom(media, neededBytes);
  const fileBytes = media.growable ? Math.min(neededBytes, maxBytes) : maxBytes;
  reads.confirm();
  media.reserve(fileBytes);
  target.measure();

  for (let at: number = state; at < end; at = roundDown(at, STEP_BYTES) + STEP_BYTES) {
    const from = at & SegmentSize.Mask;
    const length = Math.min(end, roundDown(at, STEP_BYTES) + STEP_BYTES) - at;
    target.write(at, file.segments.holding(at).bytes.subarray(from, from + length));
    reads.confirm();
  }
  // A read-only runtime sees an unreplayed log through its shadows.
  for (let shadow = 0; shadow < shadows.count; shadow++) {
    const home = startOf(shadows.blocks[shadow] as Block);
    const from = positionOf(shadow);
    const bytes = shadows.chunkOf(shadow).bytes.subarray(from, from + Bytes.Block);
    if (home >= state && home < end) target.write(home, bytes);
  }
  target.holding(state).setU48(state + State.FileBytes, fileBytes);
  target.holding(state).setU48(state + State.MaxBytes, maxBytes);
  return end;
}
