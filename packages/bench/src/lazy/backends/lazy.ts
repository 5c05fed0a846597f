import { openHeapAt, storeOn } from '../../backends/pnvm.js';
import type { StateBackend } from '../store.js';

export const open: StateBackend['open'] = (setting, init) => {
  const heap = openHeapAt(setting);
  const lazy = heap.lazy('state', init);
  return { ...storeOn(heap), state: lazy.value, checkpoint: () => lazy.checkpoint() };
};
