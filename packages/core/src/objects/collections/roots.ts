import { describeValue, invalidArgument } from '../../common/errors.js';
import { PMap } from './pmap.js';

/* eslint-disable @typescript-eslint/no-explicit-any -- As with JSON.parse, only the caller knows. */

/** @internal What a program gets for a root, given what is stored there. */
export type RootView = (name: string, stored: unknown) => unknown;

/** The named objects and values from which everything else in a heap is reached. */
export class Roots extends PMap<string, any> {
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

  /** The root's value, or `undefined` if there is none. `T` is the caller's word for its type. */
  override get<T = any>(name: string): T {
    return this.#view(name, super.get(name)) as T;
  }

  override set(name: string, value: unknown): this {
    if (typeof name !== 'string')
      throw invalidArgument(`The name of a root is a string, not ${describeValue(name)}.`);
    return super.set(name, value);
  }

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
