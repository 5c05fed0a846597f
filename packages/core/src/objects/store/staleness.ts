// Whether a read of an original gives what the same read of its stored view would.
import { types } from 'node:util';
import { isArrayIndex } from '../schema/shapes.js';

/** Whether a value within an original is the one that the view holds in its place. */
export type Matches = (value: unknown, stored: unknown) => boolean;

type Keyed = Map<unknown, unknown>;

/** For a map or a set, `name` is the method, and `key` its argument. It looks one level deep. */
export function isCurrent(
  original: object,
  view: object,
  matches: Matches,
  name: string | symbol,
  key: unknown,
): boolean {
  if (types.isMap(original) || types.isSet(original))
    return isKeyedCurrent(original as Keyed, view as Keyed, matches, name, key);
  if (Array.isArray(original)) {
    if (original.length !== (view as unknown[]).length) return false;
    if (typeof name === 'symbol' || !isArrayIndex(name)) return true;
  } else if (isPartOfListing(original, name)) {
    if (Object.keys(original).length !== Object.keys(view).length) return false;
  }
  if (!Object.hasOwn(original, name)) return !Object.hasOwn(view, name);
  return Object.hasOwn(view, name) && matches(Reflect.get(original, name), Reflect.get(view, name));
}

/** The last key of each original. To look for it at each read would take a list of all keys. */
const LAST_KEYS = new WeakMap<object, string | undefined>();

/** Nothing sees an original's keys being listed, but whatever copies or compares it makes such a read. */
function isPartOfListing(original: object, name: string | symbol): boolean {
  if (!LAST_KEYS.has(original)) LAST_KEYS.set(original, Object.keys(original).at(-1));
  return name === 'toJSON' || name === LAST_KEYS.get(original);
}

function isKeyedCurrent(
  original: Keyed,
  view: Keyed,
  matches: Matches,
  name: string | symbol,
  key: unknown,
): boolean {
  if (original.size !== view.size) return false;
  if (name === 'size' || name === 'has' || name === 'get') {
    if (name === 'size' || (typeof key === 'object' && key !== null)) return true;
    return matches(original[name](key), view[name](key));
  }
  const stored = [...view.entries()];
  return [...original.entries()].every((entry, at) =>
    entry.every((part, side) => matches(part, stored[at]?.[side])),
  );
}
