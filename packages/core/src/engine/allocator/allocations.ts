import { DamageError } from '../../common/errors.js';
import {
  Cell,
  CELL_BYTES,
  cellBit,
  CELLS_PER_POOL,
  Chain,
  ClassId,
  Header,
  isCell,
  markOffset,
  payloadOf,
  Pool,
} from '../format/blocks.js';
import { rootsAddress } from '../format/state.js';
import {
  blockOf,
  NO_BLOCK,
  offsetInBlock,
  plus,
  startOf,
  type Address,
  type Block,
} from '../format/units.js';
import type { Memory } from '../memory/memory.js';
import { countBits } from '../wal/changes.js';
import type { AllocationSet } from './allocation-set.js';
import { POOL_KIND } from './pools.js';

type AllocationVisitor = (allocation: Address, classId: number) => void;

/** Reads allocations, and trusts no address that it is given. */
export class Allocations {
  /** The mark of the allocation for which `classAt` last returned a class. */
  mark = 0;
  /** Whether that allocation is valid. Only an object can be allocated, yet invalid. */
  valid = true;
  /** Where in `memory.segment` its payload starts, and how much of it lies there. */
  payloadPosition = 0;
  capacity = 0;

  constructor(private readonly memory: Memory) {}

  /**
   * The class of the allocation that starts at `address`, or 0 if there is none. It asks the block
   * first: stored data can look like a cell's header, but can never lie where a block's does.
   */
  classAt(address: Address): number {
    const { memory } = this;
    if (!memory.contains(address)) return 0;
    const position = memory.forRead(address);
    const { segment } = memory;
    const { view } = segment;
    const offset = offsetInBlock(address);
    const blockKind = view.getUint16(position - offset, true);
    let kind = blockKind;
    if (offset === 0) {
      if (blockKind === POOL_KIND) return 0;
      this.mark = segment.u48(position + Chain.Mark);
      this.payloadPosition = position + Chain.Payload;
      this.capacity = Chain.PayloadBytes;
    } else {
      const usedAndClass = view.getUint32(position - offset + Pool.Used, true);
      const sizeClass = (usedAndClass >>> 16) & 0xff;
      if (blockKind !== POOL_KIND || (usedAndClass & cellBit(sizeClass, offset)) === 0) return 0;
      kind = view.getUint16(position, true);
      this.mark = segment.u48(position + Cell.Mark);
      this.payloadPosition = position + Cell.Payload;
      this.capacity = CELL_BYTES[sizeClass] - Cell.Payload;
    }
    this.valid = kind >= Header.Valid;
    return this.valid || kind >= ClassId.FirstObject ? kind & Header.ClassMask : 0;
  }

  /** Checks that a link leads to an allocation of the class that it should, and returns the allocation's mark. */
  require(allocation: Address, classId: number): number {
    if (this.classAt(allocation) === classId) return this.mark;
    throw new DamageError('a link leads to something other than it should', blockOf(allocation));
  }

  /** The class of an allocation that is known to be there. */
  classOf(allocation: Address): number {
    return this.memory.u16(allocation, Header.Kind) & Header.ClassMask;
  }

  markOf(allocation: Address): number {
    return this.memory.u48(allocation, markOffset(allocation));
  }

  /** The size of a cell, with its header. */
  cellBytes(cell: Address): number {
    return CELL_BYTES[this.memory.u8(startOf(blockOf(cell)), Pool.SizeClass)];
  }

  /** How much payload lies in the allocation's own block. */
  headCapacity(allocation: Address): number {
    return isCell(allocation) ? this.cellBytes(allocation) - Cell.Payload : Chain.PayloadBytes;
  }

  /** Whether a cell holds this much payload. A chain can be of any length. */
  hasRoom(allocation: Address, payloadBytes: number): boolean {
    return !isCell(allocation) || this.headCapacity(allocation) >= payloadBytes;
  }

  /** Where the payload starts, if there is room for this much. */
  requirePayload(allocation: Address, payloadBytes: number): Address {
    if (this.hasRoom(allocation, payloadBytes)) return payloadOf(allocation);
    throw new DamageError('a piece is too small for its contents', blockOf(allocation));
  }

  /** The block after `block` in the chain of `master`, if there is one. */
  nextSlave(master: Address, block: Block): Block {
    const { memory } = this;
    const next = memory.block(startOf(block), Header.Next);
    if (next === NO_BLOCK) return next;
    const slave = startOf(next);
    if (memory.contains(slave)) {
      const position = memory.forRead(slave);
      const { segment } = memory;
      const isSlave = segment.view.getUint16(position + Header.Kind, true) === Header.Slave;
      if (isSlave && segment.u48(position + Chain.Mark) === blockOf(master)) return next;
    }
    throw new DamageError('a chain leads to a block that is not its slave', block);
  }

  /** The next block of a chain that must have one. */
  requireSlave(master: Address, block: Block): Block {
    const next = isCell(master) ? NO_BLOCK : this.nextSlave(master, block);
    if (next === NO_BLOCK) throw new DamageError('a piece is shorter than its contents', block);
    return next;
  }

  /** Where a chain's payload goes on, after the block that holds `at`. */
  nextPayload(master: Address, at: Address): Address {
    return plus(startOf(this.requireSlave(master, blockOf(at))), Chain.Payload);
  }

  /** The master and the slaves of a chain, or the pool of a cell. */
  *blocksOf(allocation: Address): Generator<Block> {
    let left = this.memory.blockCount;
    for (let block = blockOf(allocation); block !== NO_BLOCK;) {
      if (left-- === 0) throw new DamageError('a chain runs in a circle', block);
      yield block;
      block = isCell(allocation) ? NO_BLOCK : this.nextSlave(allocation, block);
    }
  }

  /** Visits every allocation, in the order of the file, unless it is in `except` by then. */
  forEach(visit: AllocationVisitor, except?: AllocationSet): void {
    const { memory } = this;
    for (let block = blockOf(rootsAddress(memory.state)); block < memory.blockCount; block++)
      this.forEachIn(block, visit, except);
  }

  forEachIn(block: Block, visit: AllocationVisitor, except?: AllocationSet): void {
    const { memory } = this;
    const start = startOf(block);
    const isPool = memory.u16(start, Header.Kind) === POOL_KIND;
    if (isPool && except?.cellsIn(start) === countBits(memory.u16(start, Pool.Used))) return;
    const sizeClass = memory.u8(start, Pool.SizeClass);
    for (let cell = 0; cell < (isPool ? CELLS_PER_POOL[sizeClass] : 1); cell++) {
      const allocation = isPool ? plus(start, Pool.Cells + cell * CELL_BYTES[sizeClass]) : start;
      const classId = except?.has(allocation) ? 0 : this.classAt(allocation);
      if (classId !== 0) visit(allocation, classId);
    }
  }

  /** Visits every object, reachable or not. */
  forEachObject(visit: AllocationVisitor): void {
    this.forEach((allocation, classId) => this.isObject(classId) && visit(allocation, classId));
  }

  /** Whether what `classAt` just found is an object. The body of a forwarding object is not one. */
  isObject(classId: number): boolean {
    return classId >= ClassId.FirstObject && this.mark !== 0;
  }

  /** Where byte `offset` of an allocation's payload lies. */
  payloadAt(allocation: Address, offset: number): Address {
    if (offset < Chain.PayloadBytes) return plus(payloadOf(allocation), offset);
    let block = blockOf(allocation);
    let left = offset;
    for (; left >= Chain.PayloadBytes; left -= Chain.PayloadBytes)
      block = this.requireSlave(allocation, block);
    return plus(startOf(block), Chain.Payload + left);
  }
}
