import type { DamageError } from '../../common/errors.js';
import type { Address } from '../../engine/format/units.js';
import type { TypeName } from '../slot/fields.js';

/** A place in a listing. It may be kept while the heap changes. */
export interface Position {
  /** Counted from the end at which the walk began, so it drifts as a writer adds and deletes. */
  readonly index: number;
  /** How the listing finds the place again, if the index does not tell. */
  readonly trail: readonly number[];
}

/** Where the parts of one field, element, entry or member lie. */
export interface Row {
  /** The name of a field. */
  readonly name?: string;
  /** The slot of a key or a member. */
  readonly key?: Address;
  readonly value?: Address;
  /** Why the value cannot be read, if its slot is not sound. */
  readonly damage?: DamageError;
  readonly type: TypeName;
  /** How many elements the row stands for, if they take no space. */
  readonly holes?: number;
}

/** The contents of an object, a row at a time. Any method may throw `DamageError`. */
export interface Listing {
  readonly size: number;
  /** Whether `resume` can go to any index. */
  readonly isIndexed: boolean;
  /** Whether it can hold references at all. */
  readonly mayRefer: boolean;
  first(): Position | undefined;
  last(): Position | undefined;
  /** The same place, if it is still there, or else another. */
  resume(position: Position): Position | undefined;
  step(position: Position, direction: 1 | -1): Position | undefined;
  row(position: Position): Row;
}

const NO_TRAIL: readonly number[] = [];

export function positionAt(index: number): Position {
  return { index, trail: NO_TRAIL };
}

/** A listing in which an index is all that a position needs. */
export abstract class IndexedListing {
  abstract readonly size: number;
  readonly isIndexed = true;

  first(): Position | undefined {
    return this.at(0);
  }

  last(): Position | undefined {
    return this.at(this.size - 1);
  }

  resume({ index }: Position): Position | undefined {
    return this.at(Math.max(0, Math.min(index, this.size - 1)));
  }

  step({ index }: Position, direction: 1 | -1): Position | undefined {
    return this.at(direction > 0 ? this.endOfRow(index) : index - 1);
  }

  /** The first index of the row that has this one. */
  protected startOfRow(index: number): number {
    return index;
  }

  protected endOfRow(index: number): number {
    return index + 1;
  }

  private at(index: number): Position | undefined {
    return index >= 0 && index < this.size ? positionAt(this.startOfRow(index)) : undefined;
  }
}
