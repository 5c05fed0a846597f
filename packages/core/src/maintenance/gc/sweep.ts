import { hasCode } from '../../common/errors.js';
import { NumberList } from '../../common/number-list.js';
import type { AllocationSet } from '../../engine/allocator/allocation-set.js';
import type { Address } from '../../engine/format/units.js';
import { freeAt } from '../../objects/store/free.js';
import type { ObjectStore } from '../../objects/store/store.js';
import type { Structures } from '../../structures/registry.js';

export function objectsOutside(
  { allocations }: Structures,
  reached: AllocationSet,
): NumberList<Address> {
  const objects = new NumberList<Address>();
  allocations.forEachObject((object) => reached.has(object) || objects.push(object));
  return objects;
}

/**
 * Frees objects, except those that are `spared`, and returns how many. It commits as it goes, and
 * a crash at any point leaves the rest for the next time.
 */
export function sweep(
  store: ObjectStore,
  objects: NumberList<Address>,
  spared?: AllocationSet,
): number {
  const { transactions, structures, bodies } = store;
  let count = 0;
  while (objects.length > 0) {
    const object = objects.pop();
    if (spared?.has(object)) continue;
    try {
      transactions.run(freeAt, store, object);
    } catch (error) {
      if (!hasCode(error, 'TOO_LARGE')) throw error;
      const accessor = structures.accessorOf(bodies.classOf(object));
      while (accessor.shrink?.(bodies.behind(object))) transactions.commitIfLarge();
      freeAt(store, object);
    }
    transactions.commitIfLarge();
    count++;
  }
  return count;
}
