import { hasCode } from '../../common/errors.js';
import type { AllocationSet } from '../../engine/allocator/allocation-set.js';
import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import { plus, startOf, type Address } from '../../engine/format/units.js';
import { AddressStack } from '../../objects/address-stack.js';
import { Reaper } from '../../objects/free.js';
import type { ObjectStore } from '../../objects/store.js';
import { elementsPerLeaf } from '../../structures/fixed-array/fixed-arrays.js';
import { ArrayHeader, Fixed, Radix } from '../../structures/layouts.js';
import { forEachObject } from '../../structures/marker.js';
import type { Value } from '../../structures/slot/values.js';

export function objectsOutside({ structures }: ObjectStore, reached: AllocationSet): AddressStack {
  const objects = new AddressStack();
  forEachObject(structures, (object) => {
    if (!reached.has(object)) objects.push(object);
  });
  return objects;
}

/**
 * Frees objects, but for those that are `spared`, and returns how many. It commits as it goes, and
 * a crash at any point leaves the rest for the next time.
 */
export function sweep(store: ObjectStore, objects: AddressStack, spared?: AllocationSet): number {
  const { transactions } = store.engine;
  const reaper = new Reaper(store);
  const free = (object: Address): void => reaper.free(object);
  let count = 0;
  while (objects.size > 0) {
    const object = objects.pop();
    if (spared?.has(object)) continue;
    try {
      transactions.run(free, object, 0, 0);
    } catch (error) {
      if (!hasCode(error, 'TOO_LARGE')) throw error;
      while (shrink(store, object)) transactions.commitIfLarge();
      reaper.free(object);
    }
    transactions.commitIfLarge();
    count++;
  }
  return count;
}

/** Shrinks a collection that is too large to free in one transaction. Returns whether it could. */
function shrink({ structures, bodies, classes }: ObjectStore, object: Address): boolean {
  const { memory, allocations, arrays, trees, slots, allocator } = structures;
  const body = bodies.behind(object, allocations.classAt(object));
  const { classId } = bodies;
  const payload = payloadOf(body);
  if (classId >= ClassId.FirstDescribed) return false;
  if (classId === ClassId.Array) {
    const length = arrays.length(payload);
    arrays.dropFront(
      payload,
      Math.min(length, arrays.nextIndex(payload, 0) + ArrayHeader.SlotsPerLeaf),
    );
    return length > 0;
  }
  if (classId === ClassId.FixedArray) {
    const tree = plus(payload, Fixed.Tree);
    const { isSlot, bytes } = classes.elements(memory.u16(payload, Fixed.Elements));
    const first = trees.nextLeaf(tree, 0);
    trees.removeLeaves(tree, first, first + Radix.Fanout, (leaf) => {
      for (let at = 0; isSlot && at < elementsPerLeaf(bytes); at++)
        slots.release(plus(payloadOf(startOf(leaf)), at * bytes));
      allocator.free(startOf(leaf));
    });
    return first !== Infinity;
  }
  const index = structures.indexFor(classId);
  const first = index.next(body, undefined);
  return first !== undefined && index.delete(body, slots.readAsKey(first.slot) as Value);
}
