import type { Place } from '../backends/backend.js';
import { wrongResult } from '../errors.js';
import type { Driver } from '../harness/driver.js';
import {
  digestOfCity,
  digestOfDegrees,
  digestOfText,
  digestOfVisits,
  keyOf,
  readCities,
} from './cities.js';
import {
  BATCH,
  CITY_WORKLOADS,
  type CityPlan,
  type CityScript,
  type Visits,
} from './city-model.js';
import type { CityStore, Entry, ObjectBackend } from './store.js';

function requireCount(store: CityStore, expected: number): void {
  let found = 0;
  store.scan(() => void found++);
  if (found !== expected) throw wrongResult(`the store holds ${found} cities, not ${expected}`);
}

function digestOfScan(store: CityStore): number {
  let sum = 0;
  store.scan((country, visits) => {
    sum = (sum + digestOfVisits(country, visits)) | 0;
  });
  return sum;
}

class CityDriver implements Driver<CityStore, CityScript, Visits> {
  readonly #entries: readonly Entry[];
  readonly #keys: readonly string[];
  readonly #batches: Entry[][] = [];
  #areDeleted = false;

  constructor({ records }: CityPlan) {
    this.#entries = readCities(records).map((city) => [keyOf(city), city]);
    this.#keys = this.#entries.map(([key]) => key);
    for (let first = 0; first < records; first += BATCH)
      this.#batches.push(this.#entries.slice(first, first + BATCH));
  }

  open(backend: ObjectBackend, place: Place): CityStore {
    return backend.openCities(place);
  }

  load(store: CityStore): void {
    for (const batch of this.#batches) store.insert(batch);
  }

  /** Checks what the last repeat left. Inserts then get an empty store, and deletes a full one. */
  prepare({ kinds }: CityScript, store: CityStore): void {
    const workload = CITY_WORKLOADS[kinds[0]];
    if (workload !== 'insert' && workload !== 'delete') return;
    requireCount(store, this.#areDeleted ? 0 : this.#keys.length);
    if (workload === 'insert') {
      store.clear();
      requireCount(store, 0);
    } else if (this.#areDeleted) this.load(store);
    this.#areDeleted = workload === 'delete';
    store.settle?.();
    globalThis.gc?.();
  }

  perform(store: CityStore, { kinds, ids }: CityScript, index: number): number {
    const key = this.#keys[ids[index]];
    switch (CITY_WORKLOADS[kinds[index]]) {
      case 'read':
        return digestOfDegrees(store.latitudeOf(key));
      case 'copy':
        return digestOfCity(store.copyOf(key));
      case 'stringify':
        return digestOfText(store.jsonOf(key));
      case 'scan':
        return digestOfScan(store);
      case 'update':
        store.addVisit(key);
        return 0;
      case 'insert':
        store.insert(this.#batches[index]);
        return 0;
      case 'delete':
        store.delete(this.#batches[index]);
        if (index === this.#batches.length - 1) store.collect?.();
        return 0;
    }
  }

  verify(store: CityStore, allVisits: Visits): void {
    requireCount(store, allVisits.length);
    allVisits.forEach((visits, id) => {
      const [key, city] = this.#entries[id];
      const expected = JSON.stringify({ ...city, visits });
      const copy = store.copyOf(key);
      if (JSON.stringify(copy) !== expected || store.jsonOf(key) !== expected)
        throw wrongResult(`${key} does not hold what was last written`);
      if (id % BATCH !== 0) return;
      copy.tags.push('changed');
      if (store.jsonOf(key) !== expected) throw wrongResult(`${key} changes with its copy`);
    });
  }
}

export function createDriver(plan: CityPlan): Driver<CityStore, CityScript, Visits> {
  return new CityDriver(plan);
}
