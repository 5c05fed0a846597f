import { describeValue, invalidArgument } from '../errors.js';
import { PMap } from './pmap.js';

/* eslint-disable @typescript-eslint/no-explicit-any -- As with JSON.parse, only the caller knows. */

/** The named objects and values from which everything else in a heap is reached. */
export class Roots extends PMap<string, any> {
  /** The root's value, or `undefined` if there is none. `T` is the caller's word for its type. */
  override get<T = any>(name: string): T {
    return super.get(name) as T;
  }

  override set(name: string, value: unknown): this {
    if (typeof name !== 'string')
      throw invalidArgument(`The name of a root is a string, not ${describeValue(name)}.`);
    return super.set(name, value);
  }
}
