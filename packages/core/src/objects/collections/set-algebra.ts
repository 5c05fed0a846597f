// The set operations of ES2025, with a stored set on the left. Results are ordinary sets. Each read
// of a stored object makes a new proxy, which only a stored set knows for the same member, so it is
// always the stored set that is asked.
import { types } from 'node:util';
import { describeValue, invalidArgument } from '../../common/errors.js';
import { binaryTypeOf, bytesOf, type Binary } from '../../structures/slot/values.js';
import { handleOf } from '../store/store.js';

export interface SetLike<T> {
  readonly size: number;
  has(value: T): boolean;
  keys(): Iterator<T>;
}

function membersOf<T>(set: SetLike<T>): T[] {
  const { size, has, keys } = (set ?? {}) as Partial<Record<keyof SetLike<T>, unknown>>;
  if (Number(size) >= 0 && typeof has === 'function' && typeof keys === 'function') {
    return [...{ [Symbol.iterator]: () => set.keys() }];
  }
  throw invalidArgument(
    `Expected a set, or an object with size, has() and keys(), not ${describeValue(set)}.`,
  );
}

/** Whether `other` has a member of the stored set, under whichever proxy or copy. */
function memberTest<T>(other: SetLike<T>): (member: T) => boolean {
  if (handleOf(other) !== undefined) return (member) => other.has(member);
  const objects = membersOf(other).filter(
    (member) => typeof member === 'object' && member !== null,
  );
  const identities = new Set(objects.map(identityOf));
  return (member) =>
    typeof member === 'object' && member !== null
      ? identities.has(identityOf(member))
      : other.has(member);
}

/** Equal for what a stored set takes for one member. */
function identityOf(member: unknown): unknown {
  const handle = handleOf(member);
  if (handle !== undefined) return `${handle.store.engine.file.superblock.uuid} ${handle.id}`;
  if (types.isDate(member)) return member.getTime();
  const type = binaryTypeOf(member as object);
  return type === undefined
    ? member
    : `${type} ${Buffer.from(bytesOf(member as Binary)).toString('latin1')}`;
}

const outside = <T>(stored: SetLike<T>, other: SetLike<T>): T[] =>
  membersOf(other).filter((member) => !stored.has(member));

export function union<T>(stored: SetLike<T>, other: SetLike<T>): Set<T> {
  return new Set([...membersOf(stored), ...outside(stored, other)]);
}

/** In the order of the smaller set, as the standard has it. */
export function intersection<T>(stored: SetLike<T>, other: SetLike<T>): Set<T> {
  if (stored.size > other?.size)
    return new Set(membersOf(other).filter((member) => stored.has(member)));
  const isInOther = memberTest(other);
  return new Set(membersOf(stored).filter(isInOther));
}

export function difference<T>(stored: SetLike<T>, other: SetLike<T>): Set<T> {
  const isInOther = memberTest(other);
  return new Set(membersOf(stored).filter((member) => !isInOther(member)));
}

export function symmetricDifference<T>(stored: SetLike<T>, other: SetLike<T>): Set<T> {
  return new Set([...difference(stored, other), ...outside(stored, other)]);
}

export function isSubset<T>(stored: SetLike<T>, other: SetLike<T>): boolean {
  return !(stored.size > other?.size) && difference(stored, other).size === 0;
}

export function isSuperset<T>(stored: SetLike<T>, other: SetLike<T>): boolean {
  return outside(stored, other).length === 0;
}
