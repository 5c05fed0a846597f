import { DamageError, unlessDamaged } from '../../common/errors.js';
import { NumberList } from '../../common/number-list.js';
import { MapKey, step } from '../../common/paths.js';
import { AllocationSet } from '../../engine/allocator/allocation-set.js';
import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, plus, startOf, type Address } from '../../engine/format/units.js';
import type { ObjectStore } from '../../objects/store.js';
import { isDictionaryClass } from '../../structures/kinds.js';
import { ArrayHeader, Fixed } from '../../structures/layouts.js';
import { Slot } from '../../structures/slot/layout.js';

/** A long path shows this many steps at each end. */
const STEPS_SHOWN = 8;

/** The shortest way from the roots to each of a few objects, through as much of a heap as is readable. */
export class RootPaths {
  /** For each object that was reached, in that order. The roots come first. */
  private readonly objects = new NumberList<Address>();
  private readonly holders = new NumberList();
  /** The slot that led to it, unless that is a key. */
  private readonly slots = new NumberList<Address>();
  private readonly depths = new NumberList();
  /** The last object on the way to it that a long path shows before its gap. */
  private readonly anchors = new NumberList();
  private readonly places = new Map<Address, number>();
  /** By block, for the arrays on a path: the index of the leaf, plus 1. */
  private readonly leafNumbers: Float64Array;

  constructor(
    private readonly store: ObjectStore,
    wanted: readonly Address[],
  ) {
    this.leafNumbers = new Float64Array(store.structures.memory.blockCount);
    const missing = new Set(wanted.filter((object) => object !== NO_ADDRESS));
    const reached = new AllocationSet(store.structures.memory.blockCount);
    let holder = 0;
    const reach = (object: Address, slot: Address): void => {
      if (object === NO_ADDRESS || !reached.add(object)) return;
      if (missing.delete(object)) this.places.set(object, this.objects.length);
      this.add(object, holder, slot);
    };
    const visitor = {
      slot: (slot: Address, width: number, isKey: boolean): void => {
        if (width === Slot.Bytes)
          reach(store.structures.slots.targetOf(slot), isKey ? NO_ADDRESS : slot);
      },
      // A damaged tree may lead to one allocation again and again.
      allocation: (allocation: Address): void => {
        if (!reached.add(allocation) && allocation !== this.objects.at(holder))
          throw new DamageError('a piece has two owners');
      },
    };
    reach(store.roots.address, NO_ADDRESS);
    for (; holder < this.objects.length && missing.size > 0; holder++)
      unlessDamaged(() => store.anatomy.walk(this.objects.at(holder), visitor));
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

  private add(object: Address, holder: number, slot: Address): void {
    const place = this.objects.push(object) - 1;
    const depth = place === 0 ? 0 : this.depths.at(holder) + 1;
    this.holders.push(holder);
    this.slots.push(slot);
    this.depths.push(depth);
    this.anchors.push(depth <= STEPS_SHOWN ? place : this.anchors.at(holder));
  }

  private stepTo(place: number): string | undefined {
    const { structures, bodies, classes } = this.store;
    const slot = this.slots.at(place);
    if (slot === NO_ADDRESS) return '.keys()[?]';
    const holder = this.objects.at(this.holders.at(place));
    const body = bodies.behind(holder, structures.allocations.classAt(holder));
    const { classId } = bodies;
    if (classId >= ClassId.FirstDescribed) {
      const { fields } = classes.layout(classId);
      const field = fields.find(
        ({ offset }) => structures.allocations.payloadAt(body, offset) === slot,
      );
      return field && step(field.name);
    }
    if (classId === ClassId.Array || classId === ClassId.FixedArray)
      return step(this.indexOf(slot, payloadOf(body), classId));
    const key = structures.slots.readAsKey(plus(slot, -Slot.Bytes));
    return step(isDictionaryClass(classId) && typeof key === 'string' ? key : new MapKey(key));
  }

  private indexOf(slot: Address, array: Address, classId: number): number {
    const { memory } = this.store.structures;
    const isFixed = classId === ClassId.FixedArray;
    const start = isFixed ? 0 : memory.u48(array, ArrayHeader.Start);
    if (!isFixed && memory.u8(array, ArrayHeader.Capacity) !== 0)
      return (slot - payloadOf(memory.address(array, ArrayHeader.Slots))) / Slot.Bytes - start;
    this.numberLeaves(plus(array, isFixed ? Fixed.Tree : ArrayHeader.Slots));
    const within = (slot - payloadOf(startOf(blockOf(slot)))) / Slot.Bytes;
    return (this.leafNumbers[blockOf(slot)] - 1) * ArrayHeader.SlotsPerLeaf + within - start;
  }

  private numberLeaves(tree: Address): void {
    const { leafNumbers } = this;
    const leaf = (block: number, index: number): void => {
      if (leafNumbers[block] !== 0) throw new DamageError('this leaf has been numbered');
      leafNumbers[block] = index + 1;
    };
    unlessDamaged(() => this.store.structures.trees.walk(tree, { leaf }));
  }
}
