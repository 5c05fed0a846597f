import type { FlushPlan } from '../media/media.js';
import type { Segment } from '../media/segments.js';
import { halfSipHash, type HashKey } from './hash.js';

/** How the attached writers flush, or `Closed` if the last one closed the heap cleanly. */
export const enum Mode {
  Closed,
  CacheLine,
  Msync,
  Process,
  EmulatedDax,
}

/** The durability option that yields each mode. */
export const DURABILITY_OF: readonly string[] = ['', 'auto', 'auto', 'process', 'emulated-dax'];

export function modeOf({ flush, fenceIsDurable }: FlushPlan): Mode {
  if (flush === 'none') return Mode.Process;
  if (flush === 'msync') return Mode.Msync;
  return fenceIsDurable ? Mode.CacheLine : Mode.EmulatedDax;
}

/** Whether commits in this mode may exist only in the page cache. */
export function isVolatile(mode: Mode): boolean {
  return mode === Mode.Process || mode === Mode.EmulatedDax;
}

/** A place in the log, with the sequence number that a record there must carry. */
export interface LogPosition {
  readonly offset: number;
  readonly sequence: number;
}

/** Says where replay starts: every earlier record has reached its home. */
export interface Checkpoint extends LogPosition {
  /** Of two intact copies, the one with the higher generation counts. */
  readonly generation: number;
  readonly mode: Mode;
  /** Together these name the page cache that the writer wrote to. */
  readonly bootId: Uint8Array;
  readonly cacheId: Uint8Array;
  /** Names the file that the writer had open. Version 0.1.0 leaves 0. */
  readonly identity: number;
}

const enum Field {
  Generation = 0,
  Sequence = 8,
  Offset = 16,
  Mode = 20,
  BootId = 24,
  CacheId = 40,
  CacheIdEnd = 56,
  Identity = CacheIdEnd,
  Checksum = 60,
}

export { Field as CheckpointField };

export const CHECKPOINT_BYTES = 64;

function checksum(key: HashKey, head: Segment, at: number): number {
  return halfSipHash(key, head.ints, at / 4, Field.Checksum / 4);
}

export function writeCheckpoint(key: HashKey, head: Segment, at: number, value: Checkpoint): void {
  head.setU48(at + Field.Generation, value.generation);
  head.setU48(at + Field.Sequence, value.sequence);
  head.view.setUint32(at + Field.Offset, value.offset, true);
  head.view.setUint32(at + Field.Mode, value.mode, true);
  head.bytes.set(value.bootId, at + Field.BootId);
  head.bytes.set(value.cacheId, at + Field.CacheId);
  head.view.setUint32(at + Field.Identity, value.identity, true);
  head.view.setInt32(at + Field.Checksum, checksum(key, head, at), true);
}

/** One copy, unless it is torn or damaged. */
export function readCheckpoint(key: HashKey, head: Segment, at: number): Checkpoint | undefined {
  if (head.view.getInt32(at + Field.Checksum, true) !== checksum(key, head, at)) return undefined;
  return {
    generation: head.u48(at + Field.Generation),
    sequence: head.u48(at + Field.Sequence),
    offset: head.view.getUint32(at + Field.Offset, true),
    mode: head.view.getUint32(at + Field.Mode, true),
    bootId: Buffer.from(head.bytes.subarray(at + Field.BootId, at + Field.CacheId)),
    cacheId: Buffer.from(head.bytes.subarray(at + Field.CacheId, at + Field.CacheIdEnd)),
    identity: head.view.getUint32(at + Field.Identity, true),
  };
}
