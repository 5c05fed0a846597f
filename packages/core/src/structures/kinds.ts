import { ClassId } from '../engine/format/blocks.js';

/** The names under which `ref` fields and reports know the collections. */
export const COLLECTION_NAMES: ReadonlyMap<number, string> = new Map([
  [ClassId.Array, 'PArray'],
  [ClassId.FixedArray, 'PFixedArray'],
  [ClassId.SortedMap, 'PSortedMap'],
  [ClassId.SortedSet, 'PSortedSet'],
  [ClassId.Map, 'PMap'],
  [ClassId.Set, 'PSet'],
]);

export function isSortedClass(classId: number): boolean {
  return classId === ClassId.SortedMap || classId === ClassId.SortedSet;
}

/** A map or a set, hashed or sorted. */
export function isKeyedClass(classId: number): boolean {
  return classId >= ClassId.SortedMap && classId <= ClassId.Set;
}

/** Whether its payload is a hash table. */
export function isTableClass(classId: number): boolean {
  return classId >= ClassId.Map && classId <= ClassId.BareDictionary;
}

export function isDictionaryClass(classId: number): boolean {
  return classId === ClassId.Dictionary || classId === ClassId.BareDictionary;
}
