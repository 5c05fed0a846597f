import { VOLATILE } from '../../backends/backend.js';
import type { StateBackend } from '../store.js';

export const open: StateBackend['open'] = (_, init) => ({
  ...VOLATILE,
  settings: 'ordinary objects',
  state: init(),
});
