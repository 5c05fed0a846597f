import type { Place, Store } from '../backends/backend.js';
import type { State } from './applications.js';

export type Setting = Pick<Place, 'folder' | 'durability'>;

/** One way to keep the state of a computation. Its `close` makes the last state durable. */
export interface StateStore extends Store {
  /** What an earlier run left, or else what `init` made. */
  readonly state: State;
  /** Is called once in each period. */
  checkpoint?(): void;
  /** Is told of each step, and of the row that it set. */
  afterStep?(row: number | undefined): void;
}

/** What the module of a back end exports. */
export interface StateBackend {
  open(this: void, setting: Setting, init: () => State): StateStore;
}
