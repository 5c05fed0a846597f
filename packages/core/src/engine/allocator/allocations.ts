import { DamageError } from '../../common/errors.js';
import {
  Cell,
  Chain,
  ClassId,
  Header,
  isCell,
  isPoolKind,
  markOffset,
  payloadOf,
} from '../format/blocks.js';
import { rootsAddress } from '../format/state.js';
import {
  blockOf,
  Bytes,
  NO_BLOCK,
  offsetInBlock,
  plus,
  startOf,
  type Address,
  type Block,
} from '../format/units.js';
import type { Memory } from '../memory/memory.js';
import { lowestBit } from '../wal/changes.js';
import type { AllocationSet } from './allocation-set.js';
import { boundsAt, cellWordsAt, startsOf } from './bounds.js';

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
    const { ints } = memory.segment;
    const offset = offsetInBlock(address);
    const at = position >>> 2;
    const kind = ints[at] & 0xffff;
    if (offset === 0) {
      if (isPoolKind(kind)) return 0;
      this.mark = (ints[at + 2] >>> 16) + (ints[at + 3] >>> 0) * 0x10000;
      this.payloadPosition = position + Chain.Payload;
      this.capacity = Chain.PayloadBytes;
    } else {
      const words = cellWordsAt(boundsAt(ints, at - (offset >>> 2)), offset >>> 3);
      if (words === 0 || (offset & (Bytes.Word - 1)) !== 0) return 0;
      this.mark = (ints[at] >>> 16) + (ints[at + 1] >>> 0) * 0x10000;
      this.payloadPosition = position + Cell.Payload;
      this.capacity = words * Bytes.Word - Cell.Payload;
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
    return cellWordsAt(this.boundsOf(blockOf(cell)), offsetInBlock(cell) >>> 3) * Bytes.Word;
  }

  /** The bounds of the cells in a pool of either kind, or 0 for any other block. */
  boundsOf(block: Block): number {
    const position = this.memory.forRead(startOf(block));
    return boundsAt(this.memory.segment.ints, position >>> 2);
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
    const starts = startsOf(this.boundsOf(block)) || 1;
    for (let left = starts & ~(except?.startsIn(block) ?? 0); left !== 0; left &= left - 1) {
      const allocation = plus(startOf(block), lowestBit(left) * Bytes.Word);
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
