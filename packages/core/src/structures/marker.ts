import { AllocationSet } from '../engine/allocator/allocation-set.js';
import { POOL_KIND } from '../engine/allocator/pools.js';
import { CELL_BYTES, CELLS_PER_POOL, ClassId, Header, Pool } from '../engine/format/blocks.js';
import { rootsAddress } from '../engine/format/state.js';
import { blockOf, NO_ADDRESS, plus, startOf, type Address } from '../engine/format/units.js';
import { AddressStack } from '../objects/address-stack.js';
import type { ObjectStore } from '../objects/store.js';
import type { PartVisitor } from './anatomy.js';
import type { Structures } from './registry.js';
import { Tag } from './slot/layout.js';

/** Visits every allocation, in the order of the file. */
export function forEachAllocation(
  { memory, allocations }: Structures,
  visit: (allocation: Address, classId: number) => void,
): void {
  const visitIfAllocated = (allocation: Address): void => {
    const classId = allocations.classAt(allocation);
    if (classId !== 0) visit(allocation, classId);
  };
  for (let block = blockOf(rootsAddress(memory.state)); block < memory.blockCount; block++) {
    const start = startOf(block);
    if (memory.u16(start, Header.Kind) !== POOL_KIND) {
      visitIfAllocated(start);
      continue;
    }
    const sizeClass = memory.u8(start, Pool.SizeClass);
    for (let cell = 0; cell < CELLS_PER_POOL[sizeClass]; cell++) {
      visitIfAllocated(plus(start, Pool.Cells + cell * CELL_BYTES[sizeClass]));
    }
  }
}

/** Visits every object, reachable or not. The body of one that forwards is not an object. */
export function forEachObject(
  structures: Structures,
  visit: (object: Address, classId: number) => void,
): void {
  forEachAllocation(structures, (allocation, classId) => {
    if (classId >= ClassId.FirstObject && structures.allocations.mark !== 0)
      visit(allocation, classId);
  });
}

/** Finds the objects that can be reached from those it is given. It does not recurse. */
export class Marker implements PartVisitor {
  readonly reached: AllocationSet;
  count = 0;
  /** References, among what was reached, that lead to no object or to one passed over. */
  danglingValues = 0;
  private readonly pending = new AddressStack();

  /** With `validOnly`, it sees the heap as a recovery will leave it. */
  constructor(
    private readonly store: ObjectStore,
    private readonly validOnly = false,
  ) {
    this.reached = new AllocationSet(store.structures.memory.blockCount);
    this.mark(store.roots.address);
  }

  mark(object: Address): void {
    this.reach(object);
    while (this.pending.size > 0) this.store.anatomy.walk(this.pending.pop(), this);
  }

  slot(slot: Address, _width: number, isKey: boolean): void {
    const { slots, allocations } = this.store.structures;
    if (slots.tagOf(slot) !== Tag.Reference) return;
    const target = slots.targetOf(slot);
    if (target !== NO_ADDRESS && (allocations.valid || !this.validOnly)) this.reach(target);
    else if (!isKey) this.danglingValues++;
  }

  allocation(): void {}

  private reach(object: Address): void {
    if (!this.reached.add(object)) return;
    this.count++;
    this.pending.push(object);
  }
}
