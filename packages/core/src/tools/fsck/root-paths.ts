import { DamageError, unlessDamaged } from '../../common/errors.js';
import { NumberList } from '../../common/number-list.js';
import { step } from '../../common/paths.js';
import { AllocationSet } from '../../engine/allocator/allocation-set.js';
import { NO_ADDRESS, type Address } from '../../engine/format/units.js';
import { KEY, type SlotVisitor } from '../../structures/contract/structure.js';
import type { Structures } from '../../structures/registry.js';
import { PackedSize } from '../../structures/slot/packed.js';

/** A long path shows this many steps at each end. */
const STEPS_SHOWN = 8;

/** Finds the shortest path from the roots to each of a few objects, through whatever is readable. */
export class RootPaths {
  /** These lists have one element for each object reached, in that order. The roots come first. */
  private readonly objects = new NumberList<Address>();
  private readonly holders = new NumberList();
  /** The slot that led to it, and the index that the walk gave that slot. */
  private readonly slots = new NumberList<Address>();
  private readonly indexes = new NumberList();
  private readonly depths = new NumberList();
  /** The last object on the way to it that a long path shows before its gap. */
  private readonly anchors = new NumberList();
  private readonly places = new Map<Address, number>();

  constructor(
    private readonly structures: Structures,
    wanted: readonly Address[],
  ) {
    const missing = new Set(wanted.filter((object) => object !== NO_ADDRESS));
    const reached = new AllocationSet(structures.memory.blockCount);
    let holder = 0;
    const reach = (object: Address, slot: Address, index: number): void => {
      if (object === NO_ADDRESS || !reached.add(object)) return;
      if (missing.delete(object)) this.places.set(object, this.objects.length);
      this.add(object, holder);
      this.slots.push(slot);
      this.indexes.push(index);
    };
    const visit: SlotVisitor = (slot, width, index) => {
      if (width >= PackedSize.Any) reach(structures.slots.targetOf(slot), slot, index);
    };
    // A damaged tree may lead to one allocation again and again.
    const claim = (part: Address): void => {
      if (!reached.add(part) && part !== this.objects.at(holder))
        throw new DamageError('a piece has two owners');
    };
    reach(structures.roots, NO_ADDRESS, KEY);
    for (; holder < this.objects.length && missing.size > 0; holder++)
      unlessDamaged(() => structures.walk(this.objects.at(holder), visit, claim));
  }

  /** The path as a program would write it, if a root leads to the object. */
  to(object: Address): string | undefined {
    let place = this.places.get(object);
    if (place === undefined) return undefined;
    const steps: string[] = [];
    for (; place !== 0; place = this.holders.at(place)) {
      if (steps.length === STEPS_SHOWN && this.anchors.at(place) !== place) {
        steps.push('…');
        place = this.anchors.at(place);
      }
      const at = place;
      steps.push(unlessDamaged(() => this.stepTo(at)) ?? '[?]');
    }
    return `root${steps.reverse().join('')}`;
  }

  private add(object: Address, holder: number): void {
    const place = this.objects.push(object) - 1;
    const depth = place === 0 ? 0 : this.depths.at(holder) + 1;
    this.holders.push(holder);
    this.depths.push(depth);
    this.anchors.push(depth <= STEPS_SHOWN ? place : this.anchors.at(holder));
  }

  private stepTo(place: number): string {
    const { structures } = this;
    const index = this.indexes.at(place);
    if (index === KEY) return '.keys()[?]';
    const body = structures.bodies.behind(this.objects.at(this.holders.at(place)));
    const accessor = structures.accessorOf(structures.allocations.classOf(body));
    return step(accessor.stepTo(body, this.slots.at(place), index));
  }
}
