// A data set is often a long list of short lists of numbers. If it is frozen, a snapshot keeps it in
// two typed arrays, which takes a quarter of the room of an object for each row, and half the time.
import { types } from 'node:util';
import { DamageError } from '../../common/errors.js';
import { containerOf } from '../../objects/copy/containers.js';
import type { Handle, ObjectStore } from '../../objects/store/store.js';
import { LARGEST_VALUE_BYTES } from '../../structures/slot/layout.js';
import { getterOf, MOST_PARTS } from './frozen-parts.js';
import { RecordClass } from './records.js';

/** The rows lie end to end in `numbers`. `ends` has the index at which each ends. */
export const MATRIX = new RecordClass('pnvm.Matrix', ['numbers', 'ends']);

/** Stands for a row wherever something other than its matrix refers to it. */
export const ROW = new RecordClass('pnvm.Row', ['matrix', 'index']);

/** With fewer, too little is saved. */
const FEWEST_ROWS = 64;

const MOST_NUMBERS = LARGEST_VALUE_BYTES / Float64Array.BYTES_PER_ELEMENT;

export type Row = readonly number[];
export type Matrix = readonly Row[];

const isFrozenArray = (value: unknown): value is readonly unknown[] =>
  Array.isArray(value) && Object.isFrozen(value) && containerOf(value) === 'array';

function isRow(value: unknown): value is Row {
  if (!isFrozenArray(value)) return false;
  for (let at = 0; at < value.length; at++)
    if (getterOf.call(value, at) !== undefined || typeof value[at] !== 'number') return false;
  return true;
}

/** Whether a value can be packed. None of its rows may be stored elsewhere in the heap. */
export function isMatrix(value: object, isStored: (row: Row) => boolean): value is Matrix {
  if (!isFrozenArray(value) || value.length < FEWEST_ROWS || value.length > MOST_PARTS)
    return false;
  let count = 0;
  for (let at = 0; at < value.length; at++) {
    const row = getterOf.call(value, at) === undefined && value[at];
    if (!isRow(row) || isStored(row) || (count += row.length) > MOST_NUMBERS) return false;
  }
  return true;
}

/** Within a transaction. */
export function pack(store: ObjectStore, matrix: Matrix): Handle {
  const ends = new Uint32Array(matrix.length);
  for (let index = 0, end = 0; index < ends.length; index++)
    ends[index] = end += matrix[index].length;
  const numbers = new Float64Array(ends[ends.length - 1]);
  for (let index = 0, at = 0; index < ends.length; index++) {
    const row = matrix[index];
    for (let column = 0; column < row.length; column++) numbers[at++] = row[column];
  }
  const record = MATRIX.create(store);
  MATRIX.set(record, 'numbers', numbers);
  MATRIX.set(record, 'ends', ends);
  return record;
}

/** Within a read. */
export function unpack(record: Handle): Matrix {
  const [numbers, ends] = [MATRIX.get(record, 'numbers'), MATRIX.get(record, 'ends')];
  if (!types.isFloat64Array(numbers) || !types.isUint32Array(ends)) throw malformed();
  const matrix: Row[] = [];
  let at = 0;
  for (const end of ends) {
    if (end < at || end > numbers.length) throw malformed();
    const row = new Array<number>(end - at);
    for (let column = 0; at < end; column++) row[column] = numbers[at++];
    matrix.push(Object.freeze(row));
  }
  return Object.freeze(matrix);
}

export function malformed(): DamageError {
  return new DamageError('a matrix of a checkpoint is malformed');
}

export interface Place {
  readonly matrix: Matrix;
  readonly index: number;
}

/** Where each row of some packed matrices lies. */
export class RowPlaces {
  private places = new Map<object, Place>();

  get size(): number {
    return this.places.size;
  }

  of(row: object): Place | undefined {
    return this.places.get(row);
  }

  /** For rows that have no place yet. If the matrix has one row twice, it adds none, and says so. */
  add(matrix: Matrix): boolean {
    const expected = this.size + matrix.length;
    for (let index = 0; index < matrix.length; index++)
      this.places.set(matrix[index], { matrix, index });
    if (this.size === expected) return true;
    this.delete(matrix);
    return false;
  }

  /** Takes over the rows of `other`, which must not be used afterwards. */
  addAll(other: RowPlaces): void {
    if (this.size === 0) this.places = other.places;
    else other.places.forEach((place, row) => this.places.set(row, place));
  }

  /** Does nothing for what is not one of its matrices. */
  delete(source: object): void {
    if (!Array.isArray(source) || this.of(source[0] as object)?.matrix !== source) return;
    for (const row of source as Matrix) this.places.delete(row);
  }
}
