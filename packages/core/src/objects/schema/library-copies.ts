// A process may load this library twice, as when two packages each install their own version. The
// copies know each other through the two registered symbols here, so those keys and the interfaces
// below are shared with other releases, and may only gain members.
import { invalidArgument } from '../../common/errors.js';
import { prototypesOf } from './prototypes.js';

/** The key under which every proxy gives up its handle. */
export const HANDLE: unique symbol = Symbol.for('pnvm.handle');

/** The static property under which each persistent class gives its copy of the library. */
export const LIBRARY: unique symbol = Symbol.for('pnvm.library');

export interface Library {
  /** A bundler may leave it undefined. */
  readonly url: string | undefined;
}

/** What any copy may use of a handle. */
export interface SharedHandle {
  readonly id: number;
  readonly store: { readonly library: Library; toPlain(value: unknown): unknown };
}

export const THIS_LIBRARY: Library = { url: import.meta.url };

/** The handle of a stored object, whichever copy opened its heap. */
export function sharedHandleOf(value: unknown): SharedHandle | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const handle = (value as { [HANDLE]?: Partial<SharedHandle> })[HANDLE];
  return typeof handle?.id === 'number' ? (handle as SharedHandle) : undefined;
}

/** Names both copies, and says how to be left with one. */
export function anotherCopy({ url }: Library): string {
  const places = url && THIS_LIBRARY.url ? ` (${url}, while this one is ${THIS_LIBRARY.url})` : '';
  return `another copy of pnvm${places}. Import all of pnvm from one copy: "npm ls pnvm @pnvm/core" lists them`;
}

function requireThisLibrary(what: string, library: Library | undefined): void {
  if (library !== undefined && library !== THIS_LIBRARY)
    throw invalidArgument(`${what} comes from ${anotherCopy(library)}.`);
}

/** The first release registers no symbol, but its classes have a handle under a key of the same name. */
function unregisteredLibraryOf(prototype: unknown): Library | undefined {
  const isHandleKey = (key: symbol): boolean =>
    key !== HANDLE && key.description === HANDLE.description;
  const hasKey = (each: object): boolean => Object.getOwnPropertySymbols(each).some(isHandleKey);
  return prototypesOf({ prototype }).some(hasKey) ? { url: undefined } : undefined;
}

/** Refuses a declared class or a collection class of another copy. Any other value passes. */
export function requireNoForeignClass(Class: unknown): void {
  if (typeof Class !== 'function') return;
  const library = (Class as { [LIBRARY]?: Library })[LIBRARY];
  requireThisLibrary(`The class ${Class.name}`, library ?? unregisteredLibraryOf(Class.prototype));
}

/** Refuses a stored object of another copy. Any other value passes. */
export function requireNoForeignObject(what: string, value: unknown): void {
  if (typeof value !== 'object' || value === null) return;
  const library = sharedHandleOf(value)?.store.library;
  requireThisLibrary(what, library ?? unregisteredLibraryOf(Object.getPrototypeOf(value)));
}

/** Refuses a heap that another copy opened. Any other value passes. */
export function requireNoForeignHeap(heap: unknown): void {
  requireNoForeignObject('The heap', (heap as { root?: unknown } | null | undefined)?.root);
}

/** Whether two values are the same stored object. For any other values it is `Object.is`. */
export function sameObject(a: unknown, b: unknown): boolean {
  const [first, second] = [sharedHandleOf(a), sharedHandleOf(b)];
  if (first === undefined || second === undefined) return Object.is(a, b);
  return first.store === second.store && first.id === second.id;
}
