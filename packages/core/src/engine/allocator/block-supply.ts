import { DamageError, hasCode, PnvmError } from '../../common/errors.js';
import { Header } from '../format/blocks.js';
import type { HeapFile } from '../format/heap-file.js';
import { State } from '../format/state.js';
import { Bytes, NO_BLOCK, roundDown, roundUp, startOf, type Block } from '../format/units.js';
import { wordAt, type Memory } from '../memory/memory.js';
import { isLackOfRoom, type Transactions } from '../transactions/transactions.js';
import type { FreeChains } from './free-chains.js';

/**
 * The share of the maximum size that blocks may take. Freeing a block logs at most 24 of its 256
 * bytes, so the rest is room enough to spill a transaction that frees the whole heap.
 * @guard spill-reserve
 */
const ALLOCATABLE_SHARE = 0.9;

/** The file is kept longer than its blocks by that share, up to this, so a full disk can free. */
const LARGEST_HEADROOM_BYTES = 4 * Bytes.MiB;

const SMALLEST_GROWTH_BYTES = 256 * Bytes.KiB;
const LARGEST_GROWTH_BYTES = 16 * Bytes.MiB;

const capacityOf = (maxBytes: number): number => maxBytes * ALLOCATABLE_SHARE;

/** How long the file must be if its blocks end here. */
export function withHeadroom(end: number): number {
  return Math.min(Math.floor(end / ALLOCATABLE_SHARE), end + LARGEST_HEADROOM_BYTES);
}

/** Whole blocks: from the free list, else from a free chain, else from the frontier, growing the file as needed. */
export class BlockSupply {
  /** Whether the last try to grow failed. */
  starved = false;

  constructor(
    private readonly file: HeapFile,
    private readonly memory: Memory,
    private readonly transactions: Transactions,
    readonly chains: FreeChains,
  ) {}

  /** Returns a block whose contents are arbitrary, header included. */
  take(): Block {
    const { memory, firstFree: free } = this;
    this.transactions.maintenance.due = true;
    if (free === NO_BLOCK)
      return this.chains.first === NO_BLOCK ? this.takeRun(1) : this.chains.takeBlock();
    const start = startOf(free);
    if (!memory.contains(start) || memory.u16(start, Header.Kind) !== Header.Free)
      throw new DamageError('the free list leads to a block that is not free', free);
    this.setFirstFree(memory.block(start, Header.Next), -1);
    memory.claim(free);
    return free;
  }

  /** Takes `count` adjacent blocks at the frontier, of arbitrary contents. Returns the first. */
  takeRun(count: number): Block {
    this.transactions.maintenance.due = true;
    return this.claimRun(this.advanceFrontier(count), count);
  }

  /** The same, but gives no block if there is no room. */
  tryClaimRun(count: number): Block {
    const first = this.tryTakeRun(count);
    return first === NO_BLOCK ? first : this.claimRun(first, count);
  }

  /** The same again, for blocks that are to have no shadows. */
  tryTakeRun(count: number): Block {
    const { starved } = this;
    this.transactions.maintenance.due = true;
    try {
      const first = this.advanceFrontier(count);
      this.memory.reach((first + count - 1) as Block);
      return first;
    } catch (error) {
      if (!isLackOfRoom(error)) throw error;
      this.starved = starved;
      return NO_BLOCK;
    }
  }

  /** Whether `take` would give a block from below the frontier. */
  get hasFree(): boolean {
    return this.firstFree !== NO_BLOCK || this.chains.first !== NO_BLOCK;
  }

  /** Whether it would, and not from a chain that this transaction freed. */
  get hasSettled(): boolean {
    return this.firstFree !== NO_BLOCK || this.chains.isSettled(this.chains.first);
  }

  get freeCount(): number {
    return this.memory.u32(this.memory.state, State.FreeCount) + this.chains.blockCount;
  }

  private get firstFree(): Block {
    return this.memory.block(this.memory.state, State.FreeBlocks);
  }

  giveBack(block: Block): void {
    const { memory } = this;
    memory.discard(block);
    const next = this.setFirstFree(block, 1);
    const position = memory.zero(startOf(block), Bytes.Word);
    memory.segment.view.setUint32(position + Header.Next, next, true);
  }

  /** The most that blocks may ever take. */
  get capacityBytes(): number {
    return capacityOf(this.memory.readState(State.MaxBytes));
  }

  /** The bytes in the blocks that can still be taken. */
  get roomBytes(): number {
    return this.capacityBytes - (this.memory.blockCount - this.freeCount) * Bytes.Block;
  }

  private claimRun(first: Block, count: number): Block {
    for (let block = first; block < first + count; block++) this.memory.claim(block);
    return first;
  }

  /** Returns the block that was first before. */
  private setFirstFree(block: Block, countChange: number): Block {
    const { memory } = this;
    const state = memory.stateForWrite(wordAt(State.FreeBlocks) | wordAt(State.FreeCount));
    const { ints } = memory.segment;
    const before = (ints[state + State.FreeBlocks / 4] >>> 0) as Block;
    ints[state + State.FreeBlocks / 4] = block;
    ints[state + State.FreeCount / 4] += countChange;
    return before;
  }

  private advanceFrontier(count: number): Block {
    const position = 4 * this.memory.stateForWrite(wordAt(State.Frontier));
    const { segment } = this.memory;
    const block = segment.view.getUint32(position + State.Frontier, true) as Block;
    const end = startOf(block) + count * Bytes.Block;
    const maxBytes = segment.u48(position + State.MaxBytes);
    this.starved = true;
    if (end > capacityOf(maxBytes)) throw this.heapFull(maxBytes);
    const neededBytes = withHeadroom(end);
    if (neededBytes > segment.u48(position + State.FileBytes)) this.grow(neededBytes, maxBytes);
    this.starved = false;
    // Another runtime may have grown the file, past what this one has mapped.
    this.file.segments.reaches(end);
    segment.view.setUint32(position + State.Frontier, block + count, true);
    return block;
  }

  private grow(neededBytes: number, maxBytes: number): void {
    const { media, segments, state } = this.file;
    const largestBytes = roundDown(maxBytes, Bytes.Page);
    const sizeAfter = (stepBytes: number): number =>
      Math.min(roundUp(neededBytes - Bytes.Block + stepBytes, Bytes.Page), largestBytes);
    const quarter = Math.min(neededBytes / 4, LARGEST_GROWTH_BYTES);
    let sizeBytes = sizeAfter(Math.max(SMALLEST_GROWTH_BYTES, quarter));
    // A full disk leaves the transaction able to go on, so it must show here, outside the guard.
    try {
      media.reserve(sizeBytes);
    } catch (error) {
      if (!hasCode(error, 'DISK_FULL')) throw error;
      sizeBytes = sizeAfter(SMALLEST_GROWTH_BYTES);
      media.reserve(sizeBytes);
    }
    // A crash must not find a record that names blocks past the end of the file. @guard durable-growth
    this.transactions.guard(() => media.grow(sizeBytes));
    segments.measure();
    this.memory.setU48(state, State.FileBytes, sizeBytes);
  }

  private heapFull(maxBytes: number): PnvmError {
    const { path, growable } = this.file.media;
    const otherwise = growable ? 'open it with a larger maxSize' : 'move it to a larger device';
    const mayHoldGarbage = this.memory.readState(State.GcCandidates) > 0;
    const first = mayHoldGarbage ? 'Try again after heap.gc(), free' : 'Free';
    return new PnvmError(
      'HEAP_FULL',
      `${path} is full at ${maxBytes} bytes. ${first} some objects, or ${otherwise}.`,
    );
  }
}
