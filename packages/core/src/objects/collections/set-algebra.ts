// The set operations of ES2025, with a stored set on the left. Results are ordinary sets. Each asks its
// argument what the specification asks, in the same order, so it walks the smaller of the two if it can.
import { types } from 'node:util';
import { describeValue, invalidArgument } from '../../common/errors.js';
import { binaryTypeOf, bytesOf, type Binary } from '../../structures/slot/values.js';
import { handleOf } from '../store/store.js';

export interface SetLike<T> {
  readonly size: number;
  has(value: T): boolean;
  keys(): Iterator<T>;
}

/** The argument of an operation, with its size and its methods read once. */
interface Operand<T> {
  readonly size: number;
  /** For a member of the stored set. */
  readonly has: (member: T) => boolean;
  readonly keys: () => Iterable<T>;
}

function operandOf<T>(set: SetLike<T>): Operand<T> {
  const given = (set ?? {}) as Partial<Record<keyof SetLike<T>, unknown>>;
  const size = Math.trunc(Number(given.size));
  const { has, keys } = given;
  if (!(size >= 0) || typeof has !== 'function' || typeof keys !== 'function') {
    throw invalidArgument(
      `Expected a set, or an object with size, has() and keys(), not ${describeValue(set)}.`,
    );
  }
  const members = (): Iterable<T> => ({ [Symbol.iterator]: () => keys.call(set) as Iterator<T> });
  // An ordinary set cannot recognize a member of which each read gives a new copy or proxy.
  let copies: Set<string | undefined> | undefined;
  function hasMember(member: T): boolean {
    if ((has as SetLike<T>['has']).call(set, member)) return true;
    const identity = handleOf(set) === undefined ? identityOfCopy(member) : undefined;
    return (
      identity !== undefined &&
      (copies ??= new Set(Array.from(members(), identityOfCopy))).has(identity)
    );
  }
  return { size, has: hasMember, keys: members };
}

/** Equal for the dates, the binary data and the unshared proxies that a stored set takes for one member. */
function identityOfCopy(member: unknown): string | undefined {
  if (typeof member !== 'object' || member === null) return undefined;
  const handle = handleOf(member);
  if (handle !== undefined)
    return handle.isShared ? undefined : `${handle.store.engine.file.superblock.uuid} ${handle.id}`;
  if (types.isDate(member)) return String(member.getTime());
  const type = binaryTypeOf(member);
  return type && `${type} ${Buffer.from(bytesOf(member as Binary)).toString('latin1')}`;
}

type Stored<T> = SetLike<T> & Iterable<T>;

function some<T>(members: Iterable<T>, test: (member: T) => boolean): boolean {
  for (const member of members) if (test(member)) return true;
  return false;
}

/** The members of the stored set that `other` lacks, and those of `other` that the stored set lacks. */
function split<T>(stored: Stored<T>, other: Operand<T>): { onlyStored: T[]; onlyOther: T[] } {
  // A copy is remembered by its identity, and apart, since that is a string too.
  const [shared, sharedCopies] = [new Set<T>(), new Set<string | undefined>()];
  const onlyOther: T[] = [];
  for (const member of other.keys()) {
    const identity = identityOfCopy(member);
    if (!stored.has(member)) onlyOther.push(member);
    else if (identity === undefined) shared.add(member);
    else sharedCopies.add(identity);
  }
  const isShared = (member: T): boolean =>
    shared.has(member) || sharedCopies.has(identityOfCopy(member));
  return { onlyStored: [...stored].filter((member) => !isShared(member)), onlyOther };
}

export function union<T>(stored: Stored<T>, set: SetLike<T>): Set<T> {
  const others = [...operandOf(set).keys()].filter((member) => !stored.has(member));
  return new Set([...stored, ...others]);
}

export function intersection<T>(stored: Stored<T>, set: SetLike<T>): Set<T> {
  const other = operandOf(set);
  if (stored.size <= other.size) return new Set([...stored].filter(other.has));
  return new Set([...other.keys()].filter((member) => stored.has(member)));
}

export function difference<T>(stored: Stored<T>, set: SetLike<T>): Set<T> {
  const other = operandOf(set);
  if (stored.size > other.size) return new Set(split(stored, other).onlyStored);
  return new Set([...stored].filter((member) => !other.has(member)));
}

export function symmetricDifference<T>(stored: Stored<T>, set: SetLike<T>): Set<T> {
  const { onlyStored, onlyOther } = split(stored, operandOf(set));
  return new Set([...onlyStored, ...onlyOther]);
}

export function isSubset<T>(stored: Stored<T>, set: SetLike<T>): boolean {
  const other = operandOf(set);
  return stored.size <= other.size && !some(stored, (member) => !other.has(member));
}

export function isSuperset<T>(stored: Stored<T>, set: SetLike<T>): boolean {
  const other = operandOf(set);
  return stored.size >= other.size && !some(other.keys(), (member) => !stored.has(member));
}

export function isDisjoint<T>(stored: Stored<T>, set: SetLike<T>): boolean {
  const other = operandOf(set);
  if (stored.size <= other.size) return !some(stored, other.has);
  return !some(other.keys(), (member) => stored.has(member));
}
