import { copyParts, countSeries } from '@pnvm/native';
import { blocksFor, Chain, Header } from '../format/blocks.js';
import { blockOf, Bytes, startOf, type Address, type Block } from '../format/units.js';
import type { Memory } from '../memory/memory.js';
import type { Allocations } from './allocations.js';

type RunVisitor = (first: Block, count: number) => void;

/** So many blocks stay in the cache from one pass over them to the next. */
export const LONGEST_RUN = 512;

/** A block number in a header lies 16 bits into its word. */
const NUMBER_UNIT = 0x10000;

/** The first run is guessed to be this long, and each later one twice as long as the last. */
const FIRST_GUESS = 32;

/** Reads a chain as runs of adjacent slaves, each of which one native call can copy. */
export class ChainRuns {
  constructor(
    private readonly memory: Memory,
    private readonly allocations: Allocations,
  ) {}

  /**
   * Visits the `slaves` slaves that follow one block of a chain, run by run, and returns the last. A run
   * lies in one segment, and a block that has a shadow is a run of its own. `readAhead` first gets a
   * guess at each run, which may be too long. Its reading leaves the headers in the cache, where a walk
   * over cold headers alone takes as long as a copy of their blocks.
   */
  forEach(
    master: Address,
    after: Block,
    slaves: number,
    visit: RunVisitor,
    readAhead?: RunVisitor,
  ): Block {
    let last = after;
    for (let left = slaves, guess = FIRST_GUESS; left > 0;) {
      const first = this.allocations.requireSlave(master, last);
      const most = this.reachFrom(first, Math.min(left, guess));
      readAhead?.(first, most);
      const count = this.lengthFrom(first, blockOf(master), most);
      visit(first, count);
      last = (first + count - 1) as Block;
      left -= count;
      guess = Math.min(2 * count, LONGEST_RUN);
    }
    return last;
  }

  /** Copies the first `length` bytes of a chain's payload to the start of `target`. */
  gather(master: Address, target: Uint8Array, length: number): void {
    const { memory } = this;
    const part = Chain.PayloadBytes;
    let done = 0;
    // Later runs overwrite whatever a wrong guess copied.
    const copy: RunVisitor = (first, count) => {
      const from = memory.forRead(startOf(first)) + Chain.Payload;
      const bytes = Math.min(count * part, length - done);
      copyParts(target, done, part, memory.segment.bytes, from, Bytes.Block, part, bytes);
    };
    copy(blockOf(master), 1);
    done = part;
    const advance: RunVisitor = (_, count) => void (done += count * part);
    this.forEach(master, blockOf(master), blocksFor(length) - 1, advance, copy);
  }

  /** How many of `most` blocks could be one run, whatever their headers say. */
  private reachFrom(first: Block, most: number): number {
    const { memory } = this;
    const { shadows } = memory;
    if (shadows.find(first) >= 0) return 1;
    const position = memory.forRead(startOf(first));
    const inSegment = (memory.segment.bytes.length - position) >>> 8;
    let reach = Math.min(most, memory.blockCount - first, inSegment);
    // A few shadows are quicker to scan than each block is to look up.
    if (shadows.count <= reach) {
      for (let shadow = 0; shadow < shadows.count; shadow++)
        if (shadows.blocks[shadow] > first) reach = Math.min(reach, shadows.blocks[shadow] - first);
      return reach;
    }
    let count = 1;
    while (count < reach && shadows.find((first + count) as Block) < 0) count++;
    return count;
  }

  /** How many of `most` blocks from a slave on are adjacent slaves of its chain. */
  private lengthFrom(first: Block, master: Block, most: number): number {
    if (most === 1) return 1;
    const from = this.memory.forRead(startOf(first)) >>> 2;
    const { ints } = this.memory.segment;
    const header = Header.Slave + (first + 1) * NUMBER_UNIT;
    const linked = countSeries(ints, from, most - 1, header, NUMBER_UNIT, master * NUMBER_UNIT);
    // The last may link to anywhere, but must be a slave of the chain too.
    if (linked > 0) this.allocations.requireSlave(startOf(master), (first + linked - 1) as Block);
    return linked + 1;
  }
}
