// Commits what each step changed. It computes on a copy in V8's heap, which is the quicker way.
import { toPlain } from '@pnvm/core';
import { openHeapAt, rootOf, storeOn } from '../../backends/pnvm.js';
import type { State } from '../applications.js';
import type { StateBackend } from '../store.js';

export const open: StateBackend['open'] = (setting, init) => {
  const heap = openHeapAt(setting);
  const state = heap.root.has('state') ? (toPlain(heap.root.get('state')) as State) : init();
  const { model, rows } = rootOf(heap, 'state', () => state);
  return {
    ...storeOn(heap),
    state,
    afterStep: (row) =>
      heap.transaction(() => {
        Object.assign(model, state.model);
        if (row !== undefined) rows[row] = state.rows[row];
      }),
  };
};
