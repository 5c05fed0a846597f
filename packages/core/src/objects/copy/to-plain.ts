import { SmallMap } from '../../common/small-map.js';
import { ClassId } from '../../engine/format/blocks.js';
import { structureOf } from '../../structures/registry.js';
import { cloneValue, type Value } from '../../structures/slot/values.js';
import { initialValueOf } from '../schema/field-values.js';
import {
  requireNoForeignObject,
  sharedHandleOf,
  type SharedHandle,
} from '../schema/library-copies.js';
import { prototypeOf } from '../schema/prototypes.js';
import { Handle, handleOf, type ObjectStore } from '../store/store.js';
import { addProperty, containerOf, type Container } from './containers.js';
import {
  prototypeFor,
  readContents,
  readPacked,
  type Contents,
  type DefaultFor,
} from './contents.js';
import { mayStoreDefaults, storeDefaults } from './defaults.js';
import { literalFor } from './literals.js';

/** What `toPlain` makes of a `T`: the same data, without proxies or methods. */
export type Plain<T> = T extends Date | ArrayBuffer | ArrayBufferView
  ? T
  : T extends ReadonlyMap<infer K, infer V>
    ? Map<Plain<K>, Plain<V>>
    : T extends ReadonlySet<infer V>
      ? Set<Plain<V>>
      : T extends readonly (infer V)[]
        ? Plain<V>[]
        : T extends object
          ? {
              [K in keyof T as T[K] extends (...args: never[]) => unknown ? never : K]: Plain<T[K]>;
            }
          : T;

export interface Limits {
  /** Objects further than this from the first are left empty. */
  readonly depth: number;
  /** The most items to take from one collection. */
  readonly items: number;
  /** Called with each copy of a stored object, and the size of the original. */
  readonly decorate?: (copy: object, handle: Handle, size: number) => void;
  /** May give what is to stand for a stored object, in place of a copy. */
  readonly substitute?: (handle: Handle) => unknown;
  readonly defaultFor?: DefaultFor;
}

/** Objects that lack a field would otherwise share one copy of its default. */
const ownDefault: DefaultFor = (declared) => toPlain(initialValueOf(declared));

const NO_LIMITS: Limits = { depth: Infinity, items: Infinity, defaultFor: ownDefault };

interface Unfilled {
  readonly source: object;
  readonly container: Container;
  readonly copy: object;
  readonly depth: number;
  /** The values that the copy of a packed object was made with. Its handles have yet to be replaced. */
  readonly packed?: readonly Value[];
}

const isHandle = (value: unknown): boolean => typeof value === 'object' && value instanceof Handle;

/** Copies a graph out of the heap, breadth first, keeping its sharing and cycles. */
class Detacher {
  /** Stored objects by heap and id; ordinary ones, by identity, under no heap. */
  private readonly copies = new SmallMap<ObjectStore | undefined, SmallMap<unknown, object>>();
  private readonly unfilled: Unfilled[] = [];

  constructor(
    private readonly limits: Limits,
    private readonly foreignCopies?: ReadonlyMap<object, unknown>,
  ) {}

  detach(value: unknown): unknown {
    const copy = this.copyOf(value, 0);
    for (const next of this.unfilled)
      if (next.packed === undefined) this.fill(next);
      else this.replaceHandles(next, next.packed);
    return copy;
  }

  private copyOf(value: unknown, depth: number): unknown {
    if (typeof value !== 'object' || value === null) return value;
    const handle = value instanceof Handle ? value : handleOf(value);
    const foreign = handle === undefined ? sharedHandleOf(value) : undefined;
    // A getter may give an object that was not there when the others were copied.
    if (foreign !== undefined)
      return this.foreignCopies?.get(value) ?? foreign.store.toPlain(value);
    const substitute = handle && this.limits.substitute?.(handle);
    if (substitute !== undefined) return substitute;
    let copies = this.copies.get(handle?.store);
    if (copies === undefined) this.copies.add(handle?.store, (copies = new SmallMap()));
    const known = copies.get(handle?.id ?? value);
    if (known !== undefined) return known;
    const copy =
      (handle && this.copyIfPacked(handle, depth)) ?? this.emptyCopyOf(handle ?? value, depth);
    if (copy !== value) copies.add(handle?.id ?? value, copy);
    return copy;
  }

  /** The commonest objects are made whole, in one step. */
  private copyIfPacked(source: Handle, depth: number): object | undefined {
    const { store } = source;
    const packed =
      this.limits.items === Infinity && depth <= this.limits.depth
        ? store.reads.run(readPacked, source)
        : undefined;
    if (packed === undefined) return undefined;
    const container = source.classId === ClassId.Array ? 'array' : 'object';
    const copy =
      container === 'array'
        ? packed
        : literalFor(store.classes.layout(source.bodyClassId)).make(packed);
    if (packed.some(isHandle)) this.unfilled.push({ source, container, copy, depth, packed });
    this.limits.decorate?.(copy, source, packed.length);
    return copy;
  }

  private replaceHandles(
    { source, container, copy, depth }: Unfilled,
    packed: readonly Value[],
  ): void {
    const { store, bodyClassId } = source as Handle;
    const fields = container === 'array' ? undefined : store.classes.layout(bodyClassId).fields;
    for (let index = 0; index < packed.length; index++) {
      if (!isHandle(packed[index])) continue;
      const value = this.copyOf(packed[index], depth + 1);
      if (fields === undefined) (copy as unknown[])[index] = value;
      else (copy as Record<string, unknown>)[fields[index].name] = value;
    }
  }

  /** An object that is no container stands for itself. */
  private emptyCopyOf(source: object, depth: number): object {
    const isStored = source instanceof Handle;
    const container = isStored ? structureOf(source.classId).container : containerOf(source);
    if (container === undefined) return source;
    const isBare = isStored
      ? source.classId === ClassId.BareDictionary
      : prototypeOf(source) === null;
    const copy = isBare ? (Object.create(null) as object) : emptyContainer(container);
    if (depth <= this.limits.depth)
      this.unfilled.push({ source, container, copy, depth, packed: undefined });
    return copy;
  }

  private fill({ source, container, copy, depth }: Unfilled): void {
    const isStored = source instanceof Handle;
    const { size, keys, values } = isStored
      ? source.store.reads.run(() =>
          readContents(source, this.limits.items, this.limits.defaultFor),
        )
      : ordinaryContents(source, container);
    if (container === 'array') (copy as unknown[]).length = size;
    for (let index = 0; index < keys.length; index++) {
      const key = this.copyOf(keys[index], depth + 1);
      const value = this.copyOf(values[index], depth + 1);
      if (container === 'map') (copy as Map<unknown, unknown>).set(key, value);
      else if (container === 'set') (copy as Set<unknown>).add(key);
      else addProperty(copy, key as string, value);
    }
    if (isStored && container === 'object' && source.variant !== 0)
      Object.setPrototypeOf(copy, prototypeFor(source));
    if (isStored) this.limits.decorate?.(copy, source, size);
  }
}

function emptyContainer(container: Container): object {
  if (container === 'object') return {};
  if (container === 'array') return [];
  return container === 'map' ? new Map() : new Set();
}

function entriesOf(source: object, container: Container): [unknown, unknown][] {
  const isTable = container === 'map' || container === 'set';
  return isTable ? [...(source as Map<unknown, unknown>).entries()] : Object.entries(source);
}

function ordinaryContents(source: object, container: Container): Contents {
  const entries = entriesOf(source, container);
  return {
    size: Array.isArray(source) ? source.length : entries.length,
    keys: entries.map(([key]) => cloneValue(key)),
    values: entries.map(([, value]) => cloneValue(value)),
  };
}

/** The heaps of the stored objects in a value. A stored object leads to no other heap. */
interface Sources {
  readonly stores: Set<ObjectStore>;
  /** The heaps that other copies of the library have opened, each with its objects. */
  readonly foreign: Map<SharedHandle['store'], object[]>;
}

function sourcesOf(value: unknown): Sources {
  const { stores, foreign }: Sources = { stores: new Set(), foreign: new Map() };
  const met = new Set([value]);
  for (const next of met) {
    if (typeof next !== 'object' || next === null) continue;
    const handle = next instanceof Handle ? next : sharedHandleOf(next);
    const container = handle === undefined ? containerOf(next) : undefined;
    if (handle instanceof Handle) stores.add(handle.store);
    else if (handle !== undefined) {
      const objects = foreign.get(handle.store) ?? [];
      if (objects.push(next) === 1) foreign.set(handle.store, objects);
    } else if (container === undefined)
      requireNoForeignObject('An object given to toPlain()', next);
    else
      for (const part of entriesOf(next, container).flat())
        if (typeof part === 'object') met.add(part);
  }
  return { stores, foreign };
}

/** Each heap copies all its objects in one call, which keeps their sharing and sees one commit. */
function copyForeign({ foreign }: Sources): Map<object, unknown> {
  const copies = new Map<object, unknown>();
  for (const [store, objects] of foreign)
    (store.toPlain(objects) as unknown[]).forEach((copy, at) => copies.set(objects[at], copy));
  return copies;
}

export function detach(value: unknown, limits: Limits): unknown {
  const own = value instanceof Handle ? value : handleOf(value);
  if (own) return own.store.reads.consistent(() => new Detacher(limits).detach(own));
  const sources = sourcesOf(value);
  const foreignCopies = copyForeign(sources);
  let copy = (): unknown => new Detacher(limits, foreignCopies).detach(cloneValue(value));
  for (const { engine } of sources.stores) {
    const inner = copy;
    copy = () => engine.reads.consistent(inner);
  }
  return copy();
}

/**
 * A deep copy as of one commit, which keeps sharing and cycles and has nothing more to do with the
 * heap. An instance of a declared class becomes a plain object with its persistent fields; a stored
 * one of an ordinary class keeps its prototype. One that is not stored is left as it is.
 */
export function toPlain<T>(value: T): Plain<T> {
  // A function's default differs from call to call, so it must be stored before it is copied.
  let lacking: Handle[] | undefined;
  const defaultFor: DefaultFor = (declared, handle) =>
    typeof declared.initial === 'function'
      ? void (lacking ??= []).push(handle)
      : ownDefault(declared, handle);
  const copy = detach(value, { depth: Infinity, items: Infinity, defaultFor });
  if (lacking === undefined) return copy as Plain<T>;
  for (const store of new Set(lacking.map((handle) => handle.store))) {
    const own = lacking.filter((handle) => handle.store === store);
    const storeAll = (): void => own.filter((handle) => store.lives(handle)).forEach(storeDefaults);
    if (mayStoreDefaults(store)) store.transactions.run(storeAll);
  }
  return detach(value, NO_LIMITS) as Plain<T>;
}
