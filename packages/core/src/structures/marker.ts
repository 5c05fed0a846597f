import { NumberList } from '../common/number-list.js';
import { AllocationSet } from '../engine/allocator/allocation-set.js';
import { NO_ADDRESS, type Address } from '../engine/format/units.js';
import { KEY, type SlotVisitor } from './contract/structure.js';
import type { Structures } from './registry.js';
import { Tag } from './slot/layout.js';

/** Finds the objects that can be reached from the roots, and from any it is given. It does not recurse. */
export class Marker {
  readonly reached: AllocationSet;
  count = 0;
  /** References, among what was reached, that lead to no object or to one passed over. */
  danglingValues = 0;
  private readonly pending = new NumberList<Address>();

  /** With `validOnly`, it sees the heap as a recovery will leave it. */
  constructor(
    private readonly structures: Structures,
    private readonly validOnly = false,
  ) {
    this.reached = new AllocationSet(structures.memory.blockCount);
    this.mark(structures.roots);
  }

  mark(object: Address): void {
    this.reach(object);
    while (this.pending.length > 0) this.structures.walk(this.pending.pop(), this.visit);
  }

  private readonly visit: SlotVisitor = (slot, _width, index) => {
    const { slots, allocations } = this.structures;
    if (slots.tagOf(slot) !== Tag.Reference) return;
    const target = slots.targetOf(slot);
    if (target !== NO_ADDRESS && (allocations.valid || !this.validOnly)) this.reach(target);
    else if (index !== KEY) this.danglingValues++;
  };

  private reach(object: Address): void {
    if (!this.reached.add(object)) return;
    this.count++;
    this.pending.push(object);
  }
}
