// The block and type benchmarks are one game: a store of numbered cells, each holding a number.
import type { Place, Store } from '../backends/backend.js';

export interface CellPlan {
  /** What the cells are made of: `blocks`, or the name of a type. */
  readonly type: string;
  readonly cells: number;
  /** How many there will be in the end. */
  readonly capacity: number;
  /** Every value is less than this. */
  readonly valueLimit: number;
}

export interface Cells {
  /** Adds the next cell, which holds 0. */
  create(index: number): void;
  get(index: number): number;
  set(index: number, value: number): void;
}

export interface CellStore extends Store, Cells {
  /** Runs `writes` with one commit. */
  together(writes: () => void): void;
}

/** A store outside Node, which starts with zero in every cell. */
export interface NativeCells extends Store {
  values(): Float64Array;
}

/** What the module of a back end exports. */
export interface CellBackend {
  openCells(place: Place, plan: CellPlan): CellStore | NativeCells;
}
