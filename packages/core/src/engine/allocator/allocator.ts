// The allocator hands out cells for small payloads, and chains of blocks for larger ones. `Pools` keeps
// the cells, `BlockSupply` keeps the free blocks and grows the file, `LongValues` fills and frees
// long chains whole, and `Allocations` reads what was handed out.
// The bookkeeping commits in the same record as the data, so a crash leaks nothing.
import { DamageError, PnvmError } from '../../common/errors.js';
import {
  blocksFor,
  Cell,
  cellWordsFor,
  Chain,
  ClassId,
  Header,
  isCell,
  markOffset,
  UNIFORM_CELL_BYTES,
  UniformPool,
} from '../format/blocks.js';
import type { Control } from '../format/control.js';
import type { HeapFile } from '../format/heap-file.js';
import { State } from '../format/state.js';
import {
  blockOf,
  Bytes,
  NO_BLOCK,
  plus,
  startOf,
  type Address,
  type Block,
  type ObjectId,
} from '../format/units.js';
import { wordAt, type Memory } from '../memory/memory.js';
import type { Transactions } from '../transactions/transactions.js';
import type { WriteAheadLog } from '../wal/wal.js';
import { Allocations } from './allocations.js';
import { BlockSupply } from './block-supply.js';
import { ChainRuns } from './chain-runs.js';
import { FreeChains } from './free-chains.js';
import { LongValues } from './long-values.js';
import { Pools } from './pools.js';

const LAST_ID = 2 ** 48 - 1;

export class Allocator {
  readonly allocations: Allocations;
  readonly supply: BlockSupply;
  readonly pools: Pools;
  readonly runs: ChainRuns;
  readonly longValues: LongValues;

  constructor(
    file: HeapFile,
    private readonly control: Control,
    private readonly memory: Memory,
    log: WriteAheadLog,
    transactions: Transactions,
  ) {
    const allocations = (this.allocations = new Allocations(memory));
    const chains = new FreeChains(memory, file.segments, allocations);
    const supply = (this.supply = new BlockSupply(file, memory, transactions, chains));
    const runs = (this.runs = new ChainRuns(memory, allocations));
    this.pools = new Pools(memory, supply);
    this.longValues = new LongValues(file, memory, log, transactions, runs, supply);
  }

  /** A valid allocation with a zeroed payload: a cell if one is large enough, otherwise a chain. */
  allocate(classId: number, payloadBytes: number, mark: number): Address {
    if (payloadBytes > Cell.LargestPayloadBytes)
      return this.allocateChain(classId, payloadBytes, mark);
    const words = cellWordsFor(payloadBytes);
    const cell = this.pools.take(words);
    const header = this.memory.forWrite(cell, words * Bytes.Word) >>> 2;
    const { ints } = this.memory.segment;
    ints[header] = classId | Header.Valid | (mark << 16);
    ints[header + 1] = mark / 0x10000;
    for (let at = header + 2, end = header + 2 * words; at < end; at += 2) {
      ints[at] = 0;
      ints[at + 1] = 0;
    }
    return cell;
  }

  /**
   * Makes a cell just hold `payloadBytes`, where it lies. It can always shrink. It can grow if the words
   * after it are free, and those are then zeroed. Returns false, and changes nothing, if they are not.
   */
  resizeCell(cell: Address, payloadBytes: number): boolean {
    if (payloadBytes > Cell.LargestPayloadBytes) return false;
    const from = this.allocations.cellBytes(cell) >>> 3;
    if (from === 0) throw new DamageError('a piece to be resized is not a cell', blockOf(cell));
    const to = cellWordsFor(payloadBytes);
    if (to === from) return true;
    if (!this.pools.resize(cell, from, to)) return false;
    if (to > from) this.memory.zero(plus(cell, from * Bytes.Word), (to - from) * Bytes.Word);
    return true;
  }

  allocateChain(classId: number, payloadBytes: number, mark: number): Address {
    const master = this.supply.take();
    this.format(master, classId | Header.Valid, mark, NO_BLOCK);
    this.addUsed(Bytes.Block);
    if (payloadBytes > Chain.PayloadBytes)
      this.addSlaves(master, master, blocksFor(payloadBytes) - 1);
    return startOf(master);
  }

  /** Adds zeroed slaves, or frees the last ones, so that a chain just holds `payloadBytes`. */
  resizeChain(master: Address, payloadBytes: number): void {
    let last = blockOf(master);
    for (let count = blocksFor(payloadBytes) - 1; count > 0; count--) {
      const next = this.allocations.nextSlave(master, last);
      if (next === NO_BLOCK) return this.addSlaves(blockOf(master), last, count);
      last = next;
    }
    if (this.freeSlavesAfter(master, last))
      this.memory.setU32(startOf(last), Header.Next, NO_BLOCK);
  }

  /** Whether `allocate` would choose an allocation of just this size for `payloadBytes`, or format 1 did. */
  isSnug(allocation: Address, payloadBytes: number): boolean {
    if (!isCell(allocation)) return payloadBytes > UniformPool.LargestPayloadBytes;
    if (payloadBytes > Cell.LargestPayloadBytes) return false;
    const bytes = this.allocations.cellBytes(allocation);
    const needed = cellWordsFor(payloadBytes) * Bytes.Word;
    return bytes === needed || bytes === UNIFORM_CELL_BYTES.find((size) => size >= needed);
  }

  free(allocation: Address): void {
    const classId = this.allocations.classAt(allocation);
    if (classId === 0)
      throw new DamageError('a piece to be freed is not allocated', blockOf(allocation));
    if (classId >= ClassId.FirstObject) this.memory.epoch++;
    if (!this.allocations.valid) this.memory.addToState(State.InvalidObjects, -1);
    if (isCell(allocation)) {
      this.pools.resize(allocation, (this.allocations.capacity + Cell.Payload) >>> 3, 0);
    } else {
      this.freeChain(allocation, classId);
    }
  }

  private freeChain(master: Address, classId: number): void {
    const { longValues } = this;
    const length = classId === ClassId.Blob ? this.allocations.mark : 0;
    if (length >= longValues.leastBytes && longValues.tryFree(master, length)) return;
    this.freeSlavesAfter(master, blockOf(master));
    this.freeBlock(blockOf(master));
  }

  setClass(allocation: Address, classId: number): void {
    const { memory } = this;
    const validBit = memory.u16(allocation, Header.Kind) & Header.Valid;
    memory.setU16(allocation, Header.Kind, classId | validBit);
    memory.epoch++;
  }

  setValid(object: Address, valid: boolean): void {
    const { memory } = this;
    const kind = memory.u16(object, Header.Kind);
    if (kind >= Header.Valid === valid) return;
    memory.setU16(object, Header.Kind, kind ^ Header.Valid);
    memory.addToState(State.InvalidObjects, valid ? -1 : 1);
  }

  setMark(allocation: Address, mark: number): void {
    this.memory.setU48(allocation, markOffset(allocation), mark);
  }

  /** Never repeats, not even after a rollback: a proxy to the undone object may still be held. */
  // @guard unique-ids
  newId(): ObjectId {
    const { memory, control } = this;
    const position = 4 * memory.stateForWrite(wordAt(State.LastId)) + State.LastId;
    const id = Math.max(memory.segment.u48(position), control.lastId) + 1;
    if (id > LAST_ID) {
      throw new PnvmError(
        'HEAP_FULL',
        'The heap has used all its stamps. Dump it, and load the dump into a new heap.',
      );
    }
    memory.segment.setU48(position, id);
    control.lastId = id;
    return id as ObjectId;
  }

  /** A copy of a master or a slave, in the next free block. */
  copyBlock(block: Block): Address {
    const copy = startOf(this.supply.take());
    this.memory.copy(startOf(block), copy, Bytes.Block);
    this.addUsed(Bytes.Block);
    return copy;
  }

  /** Makes a block that was just taken a master or a slave, with a zeroed payload. */
  private format(block: Block, kind: number, mark: number, next: number): void {
    const position = this.memory.zero(startOf(block), Bytes.Block);
    const { segment } = this.memory;
    segment.view.setUint16(position + Header.Kind, kind, true);
    segment.view.setUint32(position + Header.Next, next, true);
    segment.setU48(position + Chain.Mark, mark);
  }

  /** Uses up the free blocks one by one, and then takes all the rest at once. */
  private addSlaves(master: Block, after: Block, count: number): void {
    const { supply } = this;
    for (let last = after, left = count; left > 0;) {
      const length = supply.hasFree ? 1 : left;
      const first = length === 1 ? supply.take() : supply.takeRun(length);
      this.memory.setU32(startOf(last), Header.Next, first);
      last = (first + length - 1) as Block;
      for (let slave = first; slave <= last; slave++)
        this.format(slave, Header.Slave, master, slave === last ? NO_BLOCK : slave + 1);
      left -= length;
    }
    this.addUsed(count * Bytes.Block);
  }

  /** Frees the slaves that follow `last`. Returns whether there were any. */
  private freeSlavesAfter(master: Address, last: Block): boolean {
    const first = this.allocations.nextSlave(master, last);
    for (let slave = first; slave !== NO_BLOCK;) {
      const next = this.allocations.nextSlave(master, slave);
      this.freeBlock(slave);
      slave = next;
    }
    return first !== NO_BLOCK;
  }

  freeBlock(block: Block): void {
    this.supply.giveBack(block);
    this.addUsed(-Bytes.Block);
  }

  private addUsed(bytes: number): void {
    this.memory.addToState(State.UsedBytes, bytes);
  }
}
