import type { Place, Store } from '../backends/backend.js';
import { wrongResult } from '../errors.js';
import type { Driver } from '../harness/driver.js';
import { groupOf, textOf, type Entity, type JpabPlan } from './entities.js';
import { OPERATIONS, type UpdateCounts, type JpabScript } from './model.js';

type Digest = number | Promise<number>;

/**
 * Each operation is one transaction on one group. All but `create`, which gives 0, first retrieve
 * the group, as in JPAB, and give its digest.
 */
export interface EntityStore extends Store {
  create(entities: readonly Entity[]): Digest;
  retrieve(firstId: number): Digest;
  update(firstId: number): Digest;
  delete(firstId: number): Digest;
  /** Every entity, in the order of their ids. */
  contents(): readonly Entity[];
}

/** What the module of a back end exports. */
export interface EntityBackend {
  open(place: Place, plan: JpabPlan): EntityStore;
}

export function createDriver(plan: JpabPlan): Driver<EntityStore, JpabScript, UpdateCounts> {
  let prepared: Entity[][] = [];
  return {
    open: (backend: EntityBackend, place) => backend.open(place, plan),

    prepare({ kinds, groups }) {
      prepared =
        OPERATIONS[kinds[0]] === 'create'
          ? Array.from(groups, (group) => groupOf(plan, group))
          : [];
    },

    perform(store, { kinds, groups }, index) {
      const operation = OPERATIONS[kinds[index]];
      return operation === 'create'
        ? store.create(prepared[index])
        : store[operation](groups[index] * plan.batch);
    },

    verify(store, updateCounts) {
      const found = store.contents();
      const wanted = [...updateCounts].flatMap(([group, changes]) => groupOf(plan, group, changes));
      if (found.length !== wanted.length)
        throw wrongResult(`the store holds ${found.length} entities, not ${wanted.length}`);
      const wrong = wanted.find((entity, at) => textOf(entity) !== textOf(found[at]));
      if (wrong !== undefined)
        throw wrongResult(`entity ${wrong.id} has other values than were written`);
    },
  };
}
