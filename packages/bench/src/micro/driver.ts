import { wrongResult } from '../errors.js';
import { loadInBatches, type Driver } from '../harness/driver.js';
import { Kind, type CellScript } from './model.js';
import type { CellBackend, CellPlan, CellStore, NativeCells } from './store.js';

export function createDriver(
  plan: CellPlan,
): Driver<CellStore | NativeCells, CellScript, Uint32Array> {
  return {
    open: (backend: CellBackend, place) => backend.openCells(place, plan),
    load(store) {
      if (!('create' in store)) return;
      const load = (cells: readonly number[]): void =>
        store.together(() => cells.forEach((cell) => store.create(cell)));
      loadInBatches({ load }, plan.cells, (cell) => cell);
    },
    perform(store: CellStore, { kinds, cells, values }, index) {
      if (kinds[index] === Kind.Get) return store.get(cells[index]);
      if (kinds[index] === Kind.Set) store.set(cells[index], values[index]);
      else store.create(cells[index]);
      return 0;
    },
    verify(store, expected) {
      const found =
        'values' in store ? store.values() : Array.from(expected, (_, cell) => store.get(cell));
      const cell = expected.findIndex((value, at) => found[at] !== value);
      if (cell !== -1)
        throw wrongResult(`cell ${cell} holds ${found[cell]}, not ${expected[cell]}`);
    },
  };
}
