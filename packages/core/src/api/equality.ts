import { types } from 'node:util';
import { sharedHandleOf } from '../objects/schema/library-copies.js';

/** What vitest and Jest give a tester as `this`. */
interface TesterContext {
  equals(a: unknown, b: unknown, testers?: never[]): boolean;
}

const isStoredMapOrSet = (value: unknown): boolean =>
  (types.isMap(value) || types.isSet(value)) && sharedHandleOf(value) !== undefined;

/** The pairs that are being compared. A cycle that leads back to one adds no difference. */
const comparing: [unknown, unknown][] = [];

const asBuiltin = (value: unknown): unknown =>
  !isStoredMapOrSet(value)
    ? value
    : types.isMap(value)
      ? new Map(value)
      : new Set(value as Set<unknown>);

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
  if (comparing.some(([first, second]) => first === a && second === b)) return true;
  comparing.push([a, b]);
  try {
    return (this as TesterContext).equals(asBuiltin(a), asBuiltin(b), testers as never[]);
  } finally {
    comparing.pop();
  }
}
