import { PnvmError } from '../../common/errors.js';
import type { ReadView } from '../concurrency/read-view.js';
import type { Control } from '../format/control.js';
import type { HeapFile } from '../format/heap-file.js';
import { Region } from '../format/regions.js';
import { State } from '../format/state.js';
import { sumOfWords, SumTable } from '../format/sums.js';
import { blockOf, offsetInBlock, startOf, type Address, type Block } from '../format/units.js';
import { SegmentSize } from '../media/segments.js';
import type { Memory } from '../memory/memory.js';
import { positionOf, wordsOf } from '../memory/shadows.js';
import { lowestBit, pwbWords } from '../wal/changes.js';
import type { WriteAheadLog } from '../wal/wal.js';
import type { Transactions } from './transactions.js';

/** Past this many blocks, stores are written back without a `pwb`, as a cache would evict them. */
const MOST_UNFLUSHED = 1 << 16;

/**
 * Low-level writes. A store that fits in one word goes straight to its home, unlogged. A change of
 * structure takes several words, which only a record can make atomic: it waits in the shadows, and
 * the next fence commits it at no further cost.
 */
export class Direct {
  /** Whether stores go home. They do inside `run`, but not in a transaction inside that. */
  storing = false;

  /** The words of each block that were stored, and not yet named to a `pwb`. */
  private readonly unflushed = new Map<Block, number>();
  private unfenced = false;
  /** The commit that lowers the flag adds this to the checksums. */
  private readonly drift: SumTable;

  constructor(
    private readonly file: HeapFile,
    private readonly control: Control,
    private readonly memory: Memory,
    private readonly view: ReadView,
    private readonly log: WriteAheadLog,
    private readonly transactions: Transactions,
  ) {
    this.drift = SumTable.at(file.head.ints, Region.Drift);
  }

  /** Runs `writes` under the write lock. However it ends, all that it wrote is then durable. */
  run<R>(writes: () => R): R {
    if (this.storing && this.transactions.depth === 0) return writes();
    if (this.transactions.active) throw misplaced('direct()');
    return this.transactions.runOnce(() => this.runLocked(writes));
  }

  /** Runs a transaction inside `run`. It commits as it ends, with whatever was waiting. */
  transaction<R>(writes: () => R): R {
    if (this.transactions.depth !== 0) throw misplaced('A transaction within direct()');
    this.storing = false;
    let result: R;
    try {
      result = this.transactions.runOnce(writes);
    } finally {
      this.storing = true;
    }
    this.transactions.commit();
    return result;
  }

  /**
   * Copies the words just written to their home, if that write made a new shadow beyond the first
   * `count`. If the block already had a shadow, they wait in it behind the earlier changes.
   */
  storeSince(count: number): void {
    const { shadows } = this.memory;
    if (shadows.count === count) return;
    const block = shadows.blocks[count] as Block;
    const dirty = shadows.dirty[count];
    // A crash must not replay an older record over a store that no record knows of.
    // @guard checkpoint-before-store
    if (this.log.wouldOverwrite(block, dirty)) this.transactions.guard(() => this.log.checkpoint());

    const { words: source, ints } = shadows.chunkOf(count);
    const { words: target, ints: home } = this.file.segments.holding(startOf(block));
    const from = positionOf(count) >>> 3;
    const to = (startOf(block) & SegmentSize.Mask) >>> 3;
    const before = sumOfWords(home, 2 * to, block, dirty);
    this.drift.add(block, (sumOfWords(ints, 2 * from, block, dirty) - before) | 0);
    this.control.beginChange();
    for (let left = dirty; left !== 0; left &= left - 1) {
      target[to + lowestBit(left)] = source[from + lowestBit(left)];
    }
    this.view.seen = this.control.endChange();
    shadows.truncate(count);

    if (this.unflushed.size === MOST_UNFLUSHED) this.pwbAll();
    this.unflushed.set(block, (this.unflushed.get(block) ?? 0) | dirty);
  }

  get hasUnflushedStores(): boolean {
    return this.unflushed.size !== 0;
  }

  /** Queues for the next fence the stores within a range of one block. */
  pwb(address: Address, length: number): void {
    const block = blockOf(address);
    const stored = this.unflushed.get(block) ?? 0;
    const words = stored & wordsOf(offsetInBlock(address), length);
    if (words === 0) return;
    pwbWords(this.file.media, block, words);
    this.unfenced = true;
    if (words === stored) this.unflushed.delete(block);
    else this.unflushed.set(block, stored & ~words);
  }

  pfence(): void {
    if (this.transactions.depth !== 0) throw misplaced('A fence');
    if (this.memory.shadows.count !== 0) this.transactions.commit();
    else if (this.unfenced) this.transactions.guard(() => this.file.media.pfence());
    this.unfenced = false;
  }

  /** The before-commit hook: clears the flag `DirectWrites`, if this runtime set it. */
  readonly lowerFlag = (): void => {
    const { memory, transactions } = this;
    if (transactions.beforeCommit === undefined) return;
    if (memory.u8(memory.state, State.DirectWrites) === 0) transactions.beforeCommit = undefined;
    else memory.setU8(memory.state, State.DirectWrites, 0);
  };

  private runLocked<R>(writes: () => R): R {
    this.raiseFlag();
    this.control.inDirect = this.storing = true;
    try {
      return writes();
    } finally {
      this.storing = false;
      // The flag may fall from here on, so a crash must not find a store missing. @guard flush-stores
      this.pwbAll();
      this.pfence();
      this.control.inDirect = false;
    }
  }

  /** Sets the flag. The next ordinary commit clears it, so a run of low-level calls pays once. */
  private raiseFlag(): void {
    const { memory, transactions } = this;
    if (memory.u8(memory.state, State.DirectWrites) !== 0) return;
    memory.setU8(memory.state, State.DirectWrites, 1);
    // A crash must not find a low-level store without the flag that asks for a trace.
    // @guard flag-before-store
    transactions.commit();
    transactions.beforeCommit = this.lowerFlag;
  }

  private pwbAll(): void {
    for (const [block, words] of this.unflushed) pwbWords(this.file.media, block, words);
    this.unfenced ||= this.hasUnflushedStores;
    this.unflushed.clear();
  }
}

function misplaced(what: string): PnvmError {
  return new PnvmError(
    'INVALID_STATE',
    `${what} cannot run inside a transaction or another write, which could not undo it. Move it outside.`,
  );
}
