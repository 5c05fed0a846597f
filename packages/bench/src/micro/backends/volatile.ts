import { VOLATILE, type Place } from '../../backends/backend.js';
import { BTree } from '../../backends/btree.js';
import type { CellPlan, Cells, CellStore } from '../store.js';
import {
  arrayCells,
  fixedCells,
  mapCells,
  objectCells,
  setCells,
  type TypeName,
} from '../types.js';

class Cell {
  value = 0;
}

function sortedSetCells(): Cells {
  const tree = new BTree<number, undefined>();
  return setCells({
    has: (key) => tree.has(key),
    add: (key) => tree.set(key, undefined),
    delete: (key) => tree.delete(key),
  });
}

const MAKERS: Record<TypeName, (capacity: number) => Cells> = {
  class: () => objectCells([], () => new Cell()),
  object: () => objectCells([], () => ({ value: 0 })),
  PArray: () => arrayCells([]),
  PFixedArray: (capacity) => fixedCells(new Float64Array(capacity)),
  PMap: () => mapCells(new Map()),
  PSet: () => setCells(new Set()),
  PSortedMap: () => mapCells(new BTree<number, number>()),
  PSortedSet: sortedSetCells,
};

export function openCells(_: Place, { type, capacity }: CellPlan): CellStore {
  return {
    ...VOLATILE,
    settings: 'objects, Array, Float64Array, Map and Set; sorted-btree for the sorted types',
    ...MAKERS[type as TypeName](capacity),
    together: (writes) => writes(),
  };
}
