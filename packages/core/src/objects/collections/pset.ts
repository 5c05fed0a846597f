import * as algebra from './set-algebra.js';
import { admit } from '../copy/copier.js';
import { COLLECTION_NAME } from '../schema/declaration.js';
import type { Handle } from '../store/store.js';
import { KeyedBase, poseAs } from './keyed-base.js';
import { indexFor, iteratorOf, keepIfCaching, Keyed, requireCallback, Yield } from './keyed.js';
import type { SetLike } from './set-algebra.js';

const { handleOf } = KeyedBase;

function addMember(handle: Handle, member: unknown): void {
  handle.store.strict?.requireWritable(handle);
  const key = admit(handle, member, 'the member');
  indexFor(handle).provide(handle.address, key);
}

/** A `Set` that lives in a heap, with its index. Make one with `heap.create`, or store a `Set`. */
export class PSet<T = unknown> extends Keyed<T> implements Set<T> {
  /** @internal */
  static readonly [COLLECTION_NAME]: string = 'PSet';
  declare readonly [Symbol.toStringTag]: string;

  add(member: T): this {
    const handle = handleOf(this);
    handle.store.transactions.run(addMember, handle, member);
    keepIfCaching(handle, member);
    return this;
  }

  values(): SetIterator<T> {
    return this.keys();
  }

  entries(): SetIterator<[T, T]> {
    return iteratorOf(this, Yield.Entries);
  }

  [Symbol.iterator](): SetIterator<T> {
    return this.keys();
  }

  forEach(callback: (value: T, member: T, set: this) => void, thisArg?: unknown): void {
    requireCallback('forEach', callback);
    for (const member of this) callback.call(thisArg, member, member, this);
  }

  union<U>(other: SetLike<U>): Set<T | U> {
    return algebra.union<T | U>(this, other);
  }

  intersection<U>(other: SetLike<U>): Set<T & U> {
    return algebra.intersection<T | U>(this, other) as Set<T & U>;
  }

  difference<U>(other: SetLike<U>): Set<T> {
    return algebra.difference<T | U>(this, other) as Set<T>;
  }

  symmetricDifference<U>(other: SetLike<U>): Set<T | U> {
    return algebra.symmetricDifference<T | U>(this, other);
  }

  isSubsetOf(other: SetLike<unknown>): boolean {
    return algebra.isSubset(this, other);
  }

  isSupersetOf(other: SetLike<unknown>): boolean {
    return algebra.isSuperset(this, other);
  }

  isDisjointFrom(other: SetLike<unknown>): boolean {
    return algebra.isDisjoint(this, other);
  }
}

poseAs(PSet, Set);
