// What the maintenance benchmark does to a heap. Each function is called in a fresh process.
import { PArray, persistent, t, type Heap } from '@pnvm/core';
import type { Place } from '../backends/backend.js';
import { openHeapAt, rootOf, storeOn } from '../backends/pnvm.js';
import { wrongResult } from '../errors.js';
import type { Guarantee } from '../harness/client.js';
import { loadInBatches } from '../harness/driver.js';

export interface Population extends Pick<Place, 'folder' | 'durability'> {
  /** Those that a root leads to. */
  readonly objects: number;
  /** Those that each collection finds unreachable. */
  readonly garbage: number;
}

export interface MaintenanceTimes extends Guarantee {
  readonly openMs: number;
  readonly gcMs: number;
}

class Item extends persistent('Item', { id: t.u32, name: t.string }) {}

const open = (place: Population): Heap => openHeapAt(place, { classes: [Item], gc: 'manual' });

function fill(heap: Heap, root: string, count: number): void {
  const items = rootOf(heap, root, () => heap.create<Item>(PArray));
  const load = (ids: readonly number[]): void =>
    heap.transaction(() => {
      items.push(...ids.map((id) => heap.create(Item, { id, name: `Item ${id}` })));
    });
  loadInBatches({ load }, count, (id) => id, 1000);
}

/** Leaves the heap with its live objects, and with garbage. */
export function addGarbage(population: Population): void {
  const heap = open(population);
  if (!heap.root.has('live')) fill(heap, 'live', population.objects);
  // The array that holds the garbage is one object of it.
  fill(heap, 'garbage', population.garbage - 1);
  heap.root.delete('garbage');
  heap.close();
}

export function openAndCollect(population: Population): MaintenanceTimes {
  const { objects, garbage } = population;
  const startMs = performance.now();
  const heap = open(population);
  const lastId = (): number => heap.root.get<Item[]>('live')[objects - 1].id;
  const before = lastId();
  const openedMs = performance.now();
  const { freedObjects } = heap.gc();
  const gcMs = performance.now() - openedMs;

  if (before !== objects - 1 || lastId() !== before) throw wrongResult('a live object changed');
  if (freedObjects !== garbage)
    throw wrongResult(`the collection freed ${freedObjects} objects, not ${garbage}`);
  const { survives, settings } = storeOn(heap);
  heap.close();
  return { openMs: openedMs - startMs, gcMs, survives, settings };
}
