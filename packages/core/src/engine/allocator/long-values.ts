// A long value goes from the program's memory straight to the homes of free blocks, with no shadows and
// no record of its bytes. Only its master, and whatever blocks had to come one by one, are logged. Until
// the commit those homes are still free, so an abort, a crash and other runtimes need nothing undone.
import { copyParts } from '@pnvm/native';
import { NumberList } from '../../common/number-list.js';
import { blocksFor, Chain, Header } from '../format/blocks.js';
import type { HeapFile } from '../format/heap-file.js';
import { State } from '../format/state.js';
import { sumRun, type SummedRun } from '../format/sums.js';
import { blockOf, Bytes, NO_BLOCK, startOf, type Address, type Block } from '../format/units.js';
import { SegmentSize, type Segment } from '../media/segments.js';
import { RunChange } from '../memory/bare-runs.js';
import type { Memory } from '../memory/memory.js';
import type { Transactions } from '../transactions/transactions.js';
import type { WriteAheadLog } from '../wal/wal.js';
import type { BlockSupply } from './block-supply.js';
import { LONGEST_RUN, type ChainRuns } from './chain-runs.js';

const SHORTEST_BYTES = 16 * Bytes.KiB;

/** A value on its way into a chain. */
interface Progress {
  readonly source: Uint8Array;
  readonly master: Block;
  /** The chain's last block so far, and how many it has. */
  last: Block;
  blocks: number;
}

export class LongValues {
  /** A value is long from here on. Where a fence costs anything, a commit of that much takes two anyway. */
  readonly leastBytes: number;

  constructor(
    private readonly file: HeapFile,
    private readonly memory: Memory,
    private readonly log: WriteAheadLog,
    private readonly transactions: Transactions,
    private readonly runs: ChainRuns,
    private readonly supply: BlockSupply,
  ) {
    const largeBytes = file.media.plan.flush === 'none' ? 0 : file.superblock.logBytes / 4;
    this.leastBytes = Math.max(SHORTEST_BYTES, largeBytes);
  }

  /** A valid chain that holds `source`, padded with zeros, and whose mark is its length. */
  create(classId: number, source: Uint8Array): Address {
    const { memory, supply } = this;
    const blocks = blocksFor(source.length);
    // On a full disk, a store into a hole would be SIGBUS. Only a commit makes sure of its room.
    const reused = this.file.media.hasHoles ? NO_BLOCK : supply.chains.takeClosest(blocks);
    const master =
      reused || (supply.hasSettled ? NO_BLOCK : supply.tryClaimRun(1)) || supply.take();
    const progress = { source, master, last: master, blocks: 1 };
    if (reused !== NO_BLOCK)
      this.refill(progress, Math.min(supply.chains.blocksIn(reused), blocks));

    const start = startOf(master);
    const next = progress.blocks === 1 ? NO_BLOCK : memory.block(start, Header.Next);
    const position = memory.forWrite(start, Bytes.Block);
    writeHeader(memory.segment, position, classId | Header.Valid, next, source.length);
    scatter(source, 0, memory.segment, position, 1);

    while (progress.blocks < blocks && supply.hasSettled) this.append(progress, supply.take());
    if (progress.blocks < blocks) this.extend(progress, blocks - progress.blocks);
    // With no room at the frontier, the blocks that this transaction freed are used, and logged.
    while (progress.blocks < blocks) this.append(progress, supply.take());
    memory.addToState(State.UsedBytes, blocks * Bytes.Block);
    return start;
  }

  /** Whether a chain is as the last commit left it. Any change to its links or its length is to its master. */
  isUntouched(master: Address): boolean {
    return this.memory.shadows.find(blockOf(master)) < 0;
  }

  /** Frees a chain whole, unless this transaction has changed it. */
  tryFree(master: Address, length: number): boolean {
    const { memory } = this;
    if (!this.isUntouched(master) || length > memory.spanBytes) return false;
    const blocks = blocksFor(length);
    const { segments } = this.file;
    const found: SummedRun[] = [];
    let guessed: SummedRun[] = [];
    let guess = 0;
    const last = this.runs.forEach(
      master,
      blockOf(master),
      blocks - 1,
      (first, count) => found.push(...(count === guess ? guessed : sumRun(segments, first, count))),
      (first, most) => (guessed = sumRun(segments, first, (guess = most))),
    );
    if (memory.block(startOf(last), Header.Next) !== NO_BLOCK) return false;
    if (found.some(({ first }) => memory.shadows.find(first) >= 0)) return false;
    this.supply.chains.add(master, blocks);
    this.note(found, RunChange.Freed);
    memory.addToState(State.UsedBytes, -blocks * Bytes.Block);
    return true;
  }

  /** Writes the payloads of a free chain's first blocks, and frees any others one by one. */
  private refill(progress: Progress, blocks: number): void {
    const { memory, log } = this;
    const master = startOf(progress.master);
    // A crash must not replay a record from the chain's earlier life over its new contents.
    // @guard checkpoint-before-refill
    if (log.mayNameSlaveOf(progress.master)) this.transactions.guard(() => log.checkpoint());
    this.runs.forEach(master, progress.master, blocks - 1, (first, count) =>
      this.fill(progress, first, count),
    );

    const { last } = progress;
    const surplus = new NumberList<Block>();
    const most = this.supply.chains.blocksIn(progress.master) - blocks;
    this.runs.forEach(master, last, most, (first, count) => {
      for (let at = 0; at < count; at++) surplus.push((first + at) as Block);
    });
    if (surplus.length > 0) memory.setU32(startOf(last), Header.Next, NO_BLOCK);
    // The last goes first, so that they are taken again in the order of the file.
    while (surplus.length > 0) this.supply.giveBack(surplus.pop());
  }

  /** Adds slaves at the frontier, if there is room for them all. */
  private extend(progress: Progress, count: number): void {
    const { media, segments } = this.file;
    // On a disk, a first store into each mapped page would cost more than the commit's writing it out.
    const isLogged = media.plan.flush === 'msync' || media.hasHoles;
    const first = isLogged ? this.supply.tryClaimRun(count) : this.supply.tryTakeRun(count);
    if (first === NO_BLOCK) return;
    const end = first + count;
    if (isLogged) {
      for (let block = first; block < end; block++) this.append(progress, block);
      return;
    }
    this.memory.setU32(startOf(progress.last), Header.Next, first);
    for (let block = first; block < end;) {
      const length = Math.min(end - block, LONGEST_RUN - (block % LONGEST_RUN));
      const segment = segments.holding(startOf(block));
      const start = startOf(block) & SegmentSize.Mask;
      for (let at = 0, next = block + 1; at < length; at++, next++) {
        const position = start + at * Bytes.Block;
        writeHeader(segment, position, Header.Slave, next === end ? 0 : next, progress.master);
      }
      this.fill(progress, block, length);
      block = (block + length) as Block;
    }
  }

  /** Writes the value's next parts to the homes of adjacent slaves in one segment. */
  private fill(progress: Progress, first: Block, count: number): void {
    const segment = this.file.segments.holding(startOf(first));
    scatter(progress.source, progress.blocks, segment, startOf(first) & SegmentSize.Mask, count);
    this.note(sumRun(this.file.segments, first, count), RunChange.Filled);
    progress.last = (first + count - 1) as Block;
    progress.blocks += count;
  }

  /** Makes a block that was just taken the next slave, in its shadow. */
  private append(progress: Progress, slave: Block): void {
    const { memory } = this;
    memory.setU32(startOf(progress.last), Header.Next, slave);
    const position = memory.forWrite(startOf(slave), Bytes.Block);
    writeHeader(memory.segment, position, Header.Slave, NO_BLOCK, progress.master);
    scatter(progress.source, progress.blocks++, memory.segment, position, 1);
    progress.last = slave;
  }

  private note(runs: readonly SummedRun[], change: RunChange): void {
    this.memory.bareRuns.add(runs, change, this.memory.undo.savepointId);
  }
}

function writeHeader(
  { ints }: Segment,
  at: number,
  kind: number,
  next: number,
  mark: number,
): void {
  ints[at >>> 2] = kind | (next << 16);
  ints[(at >>> 2) + 1] = next >>> 16;
  ints[(at >>> 2) + 2] = mark << 16;
  ints[(at >>> 2) + 3] = mark >>> 16;
}

/** Fills the payloads of `count` blocks from `position` on, starting with part `first` of the value. */
function scatter(
  source: Uint8Array,
  first: number,
  { bytes }: Segment,
  position: number,
  count: number,
): void {
  const part = Chain.PayloadBytes;
  const length = Math.min(count * part, source.length - first * part);
  copyParts(bytes, position + Chain.Payload, Bytes.Block, source, first * part, part, part, length);
  const end = position + count * Bytes.Block;
  if (length < count * part) bytes.fill(0, end - (count * part - length), end);
}
