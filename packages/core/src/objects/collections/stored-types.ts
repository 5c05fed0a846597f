// The types of what a program reads back, given the types of what it stores.
import type { Binary } from '../../structures/slot/values.js';
import type { PMap } from './pmap.js';
import type { PSet } from './pset.js';

/* eslint-disable @typescript-eslint/no-explicit-any -- Only the program knows what an empty container is for. */

type Leaf =
  | string
  | number
  | bigint
  | boolean
  | null
  | undefined
  | Date
  | Binary
  | ((...args: never[]) => unknown);

/** A mapped type would lose the private members of a class, or the methods of a stored collection. */
type IsData<T> = T extends PMap<any, any> | PSet<any>
  ? false
  : { [K in keyof T]: T[K] } extends T
    ? true
    : false;

/** A stored map. It takes plain values, and gives their stored views. */
export interface StoredMap<K, V> extends PMap<K, Stored<V>> {
  set(key: K, value: V | Stored<V>): this;
  getOrInsert(key: K, value: V | Stored<V>): Stored<V>;
  getOrInsertComputed(key: K, compute: (key: K) => V | Stored<V>): Stored<V>;
}

/** A stored array. It takes plain elements, and gives their stored views. */
export interface StoredList<T> extends Array<Stored<T>> {
  push(...items: (T | Stored<T>)[]): number;
  unshift(...items: (T | Stored<T>)[]): number;
}

/** What a `T` reads as once it is stored: the same, with a `PMap` for each map and a `PSet` for each set. */
export type Stored<T> = unknown extends T
  ? T
  : T extends Leaf | { read: unknown; write: unknown; length: number }
    ? T
    : IsData<T> extends false
      ? T
      : T extends Map<infer K, infer V>
        ? StoredMap<K, V>
        : T extends Set<infer Member>
          ? PSet<Member>
          : T extends (infer Element)[]
            ? Element[] extends T
              ? StoredList<Element>
              : { [K in keyof T]: Stored<T[K]> }
            : { [K in keyof T]: Stored<T[K]> };

/**
 * What a root may come to hold, given only its first value. What that leaves open stays open: `[]`,
 * `{}`, `null` and an empty map say nothing about what goes there later.
 */
export type Widened<T> = unknown extends T
  ? any
  : [T] extends [null | undefined]
    ? any
    : WidenedValue<T>;

type WidenedValue<T> = T extends Leaf | { read: unknown; write: unknown; length: number }
  ? T
  : IsData<T> extends false
    ? WidenedCollection<T>
    : T extends Map<unknown, unknown> | Set<unknown>
      ? // No other type both takes a plain map and passes for a stored one.
        any
      : keyof T extends number
        ? any
        : { -readonly [K in keyof T]: WidenedPart<T[K]> };

/**
 * An object literal within a root may be a dictionary, or be set to `null` later, and only `any` allows
 * that without a check at each read. An interface or a class is the program's own word.
 */
type WidenedPart<T> = [T] extends [Record<string, unknown>] ? any : Widened<T>;

/** `heap.create(PMap)` has `unknown` keys and values. */
type WidenedCollection<T> =
  T extends PMap<infer K, infer V>
    ? unknown extends K | V
      ? any
      : T
    : T extends PSet<infer Member>
      ? unknown extends Member
        ? any
        : T
      : T;

/** The same for the root itself. In this form it counts as `any` while `T` is a type parameter. */
export type Inferred<T> = { open: any; known: WidenedRoot<T> }[unknown extends T
  ? 'open'
  : 'known'];

/** Nothing is assigned to a root's view, so a map or a set can have its exact class. */
type WidenedRoot<T> = [T] extends [string]
  ? string
  : [T] extends [number]
    ? number
    : [T] extends [bigint]
      ? bigint
      : [T] extends [boolean]
        ? boolean
        : IsData<T> extends false
          ? Widened<T>
          : [T] extends [Map<infer K, infer V>]
            ? PMap<Widened<K>, Widened<V>>
            : [T] extends [Set<infer Member>]
              ? PSet<Widened<Member>>
              : Widened<T>;
