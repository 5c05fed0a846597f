import type { ReadValidation } from '../../engine/concurrency/reads.js';
import { Bytes, type Address } from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';

/** V8 copies a shorter slice, and shares a longer one with the string that it is cut from. */
export const SHORTEST_SLICE = 64;
/** A slice keeps its whole run alive, so a run is at most this many times as long. */
export const SLICES_PER_RUN = 12;
/** If a run gave this many strings, the next run begins without waiting for a neighbour. */
export const SLICES_THAT_PAY = 4;

/**
 * Decodes Latin-1 strings. The strings of one object usually lie side by side, and a call into Node
 * costs several times as much as a slice. So once two neighbours are read in a row, the bytes that
 * follow are decoded in one go, and the next strings are cut from those.
 */
export class StringRuns {
  private text = '';
  private start = 0;
  private version = 0;
  private lastBlob = 0;
  /** How many strings have been cut from the latest run. */
  private slices = 0;

  constructor(
    private readonly memory: Memory,
    private readonly reads: ReadValidation,
  ) {}

  /** The bytes of `blob` lie at `position` of `memory.segment`. */
  decode(blob: Address, position: number, length: number): string {
    const { bytes } = this.memory.segment;
    if (length < SHORTEST_SLICE || this.memory.shadows.count !== 0)
      return bytes.latin1Slice(position, position + length);
    const address = blob + ((position - blob) & (Bytes.Block - 1));
    const follows = blob > this.lastBlob && blob - this.lastBlob <= 2 * Bytes.Block;
    this.lastBlob = blob;
    const at = address - this.start;
    if (at >= 0 && at + length <= this.text.length && this.version === this.reads.version) {
      this.slices++;
      return this.text.slice(at, at + length);
    }
    return follows || this.slices >= SLICES_THAT_PAY
      ? this.startRun(address, position, length)
      : bytes.latin1Slice(position, position + length);
  }

  private startRun(address: number, position: number, length: number): string {
    const { bytes } = this.memory.segment;
    this.slices = 1;
    const end = Math.min(position + SLICES_PER_RUN * length, bytes.length);
    this.text = bytes.latin1Slice(position, end);
    this.start = address;
    this.version = this.reads.version;
    return this.text.slice(0, length);
  }
}
