import { types } from 'node:util';
import { toPlain } from '../objects/copy/to-plain.js';
import { sharedHandleOf } from '../objects/schema/library-copies.js';

/** What vitest and Jest give a tester as `this`. */
interface TesterContext {
  equals(a: unknown, b: unknown, testers?: never[]): boolean;
}

const isStoredMapOrSet = (value: unknown): boolean =>
  (types.isMap(value) || types.isSet(value)) && sharedHandleOf(value) !== undefined;

/**
 * For `expect.addEqualityTesters` in vitest and Jest. It lets a stored map or set equal a plain one,
 * which they otherwise tell apart by their constructors.
 */
export function storedEquality(
  this: unknown,
  a: unknown,
  b: unknown,
  testers?: unknown[],
): boolean | undefined {
  if (!isStoredMapOrSet(a) && !isStoredMapOrSet(b)) return undefined;
  return (this as TesterContext).equals(toPlain(a), toPlain(b), testers as never[]);
}
