import { NumberList } from '../../common/number-list.js';
import { AllocationSet, bitOf } from '../../engine/allocator/allocation-set.js';
import type { Allocations } from '../../engine/allocator/allocations.js';
import { ClassId } from '../../engine/format/blocks.js';
import { rootsAddress } from '../../engine/format/state.js';
import { blockOf, Bytes, type Address } from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import { countBits } from '../../engine/wal/changes.js';

/** The map of roots has this number, whatever has become of its block. */
export const ROOTS = 0;

/** Numbers the allocations of a damaged heap in the order of the file, so that arrays can describe them. */
export class Inventory {
  /** The allocations that salvage has already traced to an owner. */
  readonly claimed: AllocationSet;
  private readonly addresses = new NumberList<Address>();
  private readonly classIds = new NumberList();
  /** For each block: a bit for each word at which an allocation starts, and the number of its first. */
  private readonly starts: Int32Array;
  private readonly firsts: Uint32Array;

  constructor({ blockCount, state }: Memory, allocations: Allocations) {
    this.claimed = new AllocationSet(blockCount);
    this.starts = new Int32Array(blockCount);
    this.firsts = new Uint32Array(blockCount);
    const roots = rootsAddress(state);
    this.add(roots, ClassId.Map);
    allocations.forEach((allocation, classId) => {
      if (blockOf(allocation) !== blockOf(roots)) this.add(allocation, classId);
    });
  }

  get size(): number {
    return this.addresses.length;
  }

  addressOf(number: number): Address {
    return this.addresses.at(number);
  }

  classOf(number: number): number {
    return this.classIds.at(number);
  }

  /** The number of the allocation that starts here, or -1. */
  numberAt(address: Address): number {
    const bit = bitOf(address);
    const starts = this.starts[blockOf(address)];
    if (address % Bytes.Word !== 0 || (starts & bit) === 0) return -1;
    return this.firsts[blockOf(address)] + countBits(starts & (bit - 1));
  }

  /** The class of the allocation that starts here, or 0. */
  classAt(address: Address): number {
    const number = this.numberAt(address);
    return number < 0 ? 0 : this.classOf(number);
  }

  /** Visits the allocations of some classes. */
  forEach(
    classIds: readonly number[] | ((classId: number) => boolean),
    visit: (allocation: Address, number: number) => void,
  ): void {
    const isWanted = typeof classIds === 'function' ? classIds : classIds.includes.bind(classIds);
    for (let number = 0; number < this.size; number++)
      if (isWanted(this.classOf(number))) visit(this.addressOf(number), number);
  }

  private add(allocation: Address, classId: number): void {
    const block = blockOf(allocation);
    if (this.starts[block] === 0) this.firsts[block] = this.size;
    this.starts[block] |= bitOf(allocation);
    this.addresses.push(allocation);
    this.classIds.push(classId);
  }
}
