import { toPlain, type Heap } from '@pnvm/core';
import type { Place, Store } from '../../backends/backend.js';
import { openHeapAt, rootOf, storeOn } from '../../backends/pnvm.js';
import type { City } from '../cities.js';
import { missing, type BufferStore, type CityStore } from '../store.js';

function openMap<Value>(place: Place): { heap: Heap; map: Map<string, Value>; store: Store } {
  const heap = openHeapAt(place);
  const map = rootOf(heap, 'map', () => new Map<string, Value>());
  const store = storeOn(heap);
  return { heap, map, store: { ...store, settings: `a stored Map; ${store.settings}` } };
}

export function openCities(place: Place): CityStore {
  const { heap, map: cities, store } = openMap<City>(place);
  const get = (key: string): City => cities.get(key) ?? missing(key);
  return {
    ...store,
    insert: (entries) =>
      heap.transaction(() => {
        for (const [key, city] of entries) cities.set(key, city);
      }),
    latitudeOf: (key) => get(key).lat,
    copyOf: (key) => toPlain(get(key)),
    jsonOf: (key) => JSON.stringify(get(key)),
    addVisit: (key) => heap.transaction(() => void get(key).visits++),
    scan(visit) {
      for (const city of cities.values()) visit(city.country, city.visits);
    },
    delete: (entries) =>
      heap.transaction(() => {
        for (const [key] of entries) cities.delete(key);
      }),
    collect: () => void heap.gc(),
    clear() {
      cities.clear();
      heap.gc();
    },
  };
}

export function openBuffers(place: Place): BufferStore {
  const { map: buffers, store } = openMap<Buffer>(place);
  return {
    ...store,
    put: (key, bytes) => void buffers.set(key, bytes),
    get: (key) => buffers.get(key) ?? missing(key),
  };
}
