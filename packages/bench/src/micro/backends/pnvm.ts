import {
  PArray,
  persistent,
  PFixedArray,
  PMap,
  PSet,
  PSortedMap,
  PSortedSet,
  t,
  type Heap,
} from '@pnvm/core';
import type { Place } from '../../backends/backend.js';
import { openHeapAt, rootOf, storeOn } from '../../backends/pnvm.js';
import type { CellPlan, Cells, CellStore } from '../store.js';
import {
  arrayCells,
  fixedCells,
  mapCells,
  objectCells,
  setCells,
  type Box,
  type TypeName,
} from '../types.js';

class Cell extends persistent('Cell', { value: t.f64 }) {}

/** The doubles that fit in a block beside its header. A fixed array keeps each such run in one. */
const WORDS = 31;

const kept = <T>(heap: Heap, create: () => T): T => rootOf(heap, 'cells', create);

const doubles = (heap: Heap, length: number): PFixedArray<number> =>
  kept(heap, () => heap.create(PFixedArray, { type: t.f64, length }));

/** A new object is also put in a stored array, without which it would not persist. */
function objects(heap: Heap, make: () => Box): Cells {
  const stored = kept(heap, () => heap.create<Box>(PArray));
  const add = (): Box => {
    const box = make();
    stored.push(box);
    return box;
  };
  return objectCells([...stored], () => heap.transaction(add));
}

/** A cell is a block's payload, with half its value at each end. */
function blocks(heap: Heap, count: number): Cells {
  const array = doubles(heap, count * WORDS);
  const payload = new Float64Array(WORDS);
  const write = (block: number, value: number): void => {
    payload[0] = payload[WORDS - 1] = value / 2;
    array.write(block * WORDS, payload);
  };
  return {
    create: (block) => write(block, 0),
    get(block) {
      const words = array.read(block * WORDS, (block + 1) * WORDS);
      return words[0] + words[WORDS - 1];
    },
    // On its return, `direct` has flushed the block and fenced.
    set: (block, value) => heap.direct(() => write(block, value)),
  };
}

const MAKERS: Record<TypeName | 'blocks', (heap: Heap, capacity: number) => Cells> = {
  blocks,
  class: (heap) => objects(heap, () => heap.create(Cell, { value: 0 })),
  object: (heap) => objects(heap, () => heap.persist({ value: 0 })),
  PArray: (heap) => arrayCells(kept(heap, () => heap.create<number>(PArray))),
  PFixedArray: (heap, capacity) => fixedCells(doubles(heap, capacity)),
  PMap: (heap) => mapCells(kept(heap, () => heap.create<number, number>(PMap))),
  PSet: (heap) => setCells(kept(heap, () => heap.create<number>(PSet))),
  PSortedMap: (heap) => mapCells(kept(heap, () => heap.create<number, number>(PSortedMap))),
  PSortedSet: (heap) => setCells(kept(heap, () => heap.create<number>(PSortedSet))),
};

export function openCells(place: Place, { type, capacity }: CellPlan): CellStore {
  const heap = openHeapAt(place, { classes: [Cell] });
  const cells = MAKERS[type as TypeName](heap, capacity);
  return { ...storeOn(heap), ...cells, together: (writes) => heap.transaction(writes) };
}
