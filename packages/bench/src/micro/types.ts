// How each type holds numbered cells. The same code runs on a persistent one and on a volatile one.
import type { Cells } from './store.js';

export const TYPES = [
  'class',
  'object',
  'PArray',
  'PFixedArray',
  'PMap',
  'PSet',
  'PSortedMap',
  'PSortedSet',
] as const;

export type TypeName = (typeof TYPES)[number];

export interface Box {
  value: number;
}

/** Scatters the numbers one to one, so that keys do not arrive in order. All stay small integers. */
const keyOf = (cell: number): number => Math.imul(cell, 0x9e3779b1) & 0x3fffffff;

/** The objects are held as a program holds those that it works on, so no look-up is timed. */
export function objectCells(held: Box[], make: () => Box): Cells {
  return {
    create: () => void held.push(make()),
    get: (cell) => held[cell].value,
    set: (cell, value) => void (held[cell].value = value),
  };
}

export function arrayCells(array: number[]): Cells {
  return { ...fixedCells(array), create: () => void array.push(0) };
}

export function fixedCells(array: Record<number, number> & RelativeIndexable<number>): Cells {
  const set = (cell: number, value: number): void => void (array[cell] = value);
  return { create: (cell) => set(cell, 0), get: (cell) => array.at(cell)!, set };
}

export function mapCells(map: {
  get(key: number): number | undefined;
  set(key: number, value: number): unknown;
}): Cells {
  const set = (cell: number, value: number): void => void map.set(keyOf(cell), value);
  return { create: (cell) => set(cell, 0), get: (cell) => map.get(keyOf(cell))!, set };
}

/** A cell holds 0 as long as its key is a member, and otherwise 1. */
export function setCells(members: {
  has(key: number): boolean;
  add(key: number): unknown;
  delete(key: number): unknown;
}): Cells {
  return {
    create: (cell) => void members.add(keyOf(cell)),
    get: (cell) => (members.has(keyOf(cell)) ? 0 : 1),
    set: (cell, value) =>
      void (value === 0 ? members.add(keyOf(cell)) : members.delete(keyOf(cell))),
  };
}
