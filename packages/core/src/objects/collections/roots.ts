import { describeValue, invalidArgument } from '../../common/errors.js';
import { keepOpen } from './iterators.js';
import { PMap } from './pmap.js';
import type { Inferred, Stored } from './stored-types.js';

/* eslint-disable @typescript-eslint/no-explicit-any -- As with JSON.parse, only the caller knows. */

/** @internal What a program gets for a root, given what is stored there. */
export type RootView = (name: string, stored: unknown) => unknown;

/** The schema of a heap whose roots have not been typed. */
export type Untyped = any;

/** The last overload of each method keeps its plain form, and lets a typed heap pass for an untyped one. */
type AnyName<Schema> = unknown extends Schema ? string : never;

type NameIn<Schema> = unknown extends Schema ? string : keyof Schema & string;

/** What may be stored under a name. `Otherwise` is for a heap with no schema. */
type Given<Schema, Name, Otherwise> = unknown extends Schema
  ? Otherwise
  : Schema[Name & keyof Schema] | Stored<Schema[Name & keyof Schema]>;

type Found<Schema, Name, Otherwise> = unknown extends Schema
  ? Otherwise
  : Stored<Schema[Name & keyof Schema]>;

type Inserted<Schema, Name, Otherwise> = unknown extends Schema
  ? Otherwise
  : Stored<Exclude<Schema[Name & keyof Schema], undefined>>;

/** The named objects and values from which everything else in a heap is reached. */
export class Roots<Schema = Untyped> extends PMap<string, any> {
  #view: RootView = (_, stored) => stored;

  /** @internal */
  constructor() {
    super();
    // Else `root.entries = value` would look like a write, and only hide the method.
    Object.preventExtensions(this);
  }

  /** @internal */
  static setView(roots: Roots, view: RootView): void {
    roots.#view = view;
  }

  /** The root's value, or `undefined` if there is none. Without a schema, `T` is the caller's word for its type. */
  override get<T = any, Name extends NameIn<Schema> = NameIn<Schema>>(
    name: Name,
  ): Found<Schema, Name, T>;
  override get<T = any>(name: AnyName<Schema>): T;
  override get(name: string): unknown {
    return this.#view(name, super.get(name));
  }

  override set<Name extends NameIn<Schema>>(name: Name, value: Given<Schema, Name, unknown>): this;
  override set(name: AnyName<Schema>, value: unknown): this;
  override set(name: string, value: unknown): this {
    if (typeof name !== 'string')
      throw invalidArgument(`The name of a root is a string, not ${describeValue(name)}.`);
    return super.set(name, value);
  }

  /** Without a schema, the result has the type that the program expects, or else that of `value`. */
  override getOrInsert<T, Result = Inferred<T>, Name extends NameIn<Schema> = NameIn<Schema>>(
    name: Name,
    value: Given<Schema, Name, T>,
  ): Inserted<Schema, Name, Result>;
  override getOrInsert(name: AnyName<Schema>, value: any): any;
  override getOrInsert(name: string, value: unknown): unknown {
    return this.getOrInsertComputed(name as never, (() => value) as never);
  }

  override getOrInsertComputed<
    T,
    Result = Inferred<T>,
    Name extends NameIn<Schema> = NameIn<Schema>,
  >(name: Name, compute: (name: string) => Given<Schema, Name, T>): Inserted<Schema, Name, Result>;
  override getOrInsertComputed(name: AnyName<Schema>, compute: (name: string) => any): any;
  override getOrInsertComputed(name: string, compute: (name: string) => any): any {
    return this.#view(name, super.getOrInsertComputed(name, compute));
  }

  override *entries(): MapIterator<[string, any]> {
    for (const [name, stored] of super.entries()) yield [name, this.#view(name, stored)];
  }

  override *values(): MapIterator<any> {
    for (const [, value] of this.entries()) yield value;
  }
}

for (const method of ['entries', 'values'])
  keepOpen(Reflect.get(Roots.prototype, method) as () => unknown);
