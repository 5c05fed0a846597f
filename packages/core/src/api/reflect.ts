// Lets a tool take any stored graph apart, and build it again, without the program's classes.
import { invalidArgument } from '../common/errors.js';
import { ClassId } from '../engine/format/blocks.js';
import { State } from '../engine/format/state.js';
import type { Address, ObjectId } from '../engine/format/units.js';
import { elementAt, lengthOf, nextIndex } from '../objects/collections/array-proxy.js';
import { createBlankFixedArray } from '../objects/collections/pfixedarray.js';
import { Roots } from '../objects/collections/roots.js';
import { readContents } from '../objects/copy/contents.js';
import { handleOf, type Handle, type ObjectStore } from '../objects/store/store.js';
import {
  isDescriptor,
  type ClassDescriptor,
  type ElementsDescriptor,
} from '../structures/class-table/descriptor.js';
import { PROXY_POLICIES } from '../structures/keyed/keyed-index.js';
import { structureOf } from '../structures/registry.js';
import { ROOM } from '../structures/slot/row-packer.js';
import type { Value } from '../structures/slot/values.js';
import { storeOf } from './describe.js';
import type { Heap } from './heap.js';

/** Two numbers that stand for an object, and so can be kept outside V8's heap. */
export interface ObjectIdentity {
  /** A multiple of 8, below the size of the file. */
  readonly address: number;
  readonly id: number;
}

export type ObjectKind =
  | { readonly kind: 'array' }
  | { readonly kind: 'fixed'; readonly descriptor: ElementsDescriptor }
  | {
      readonly kind: 'map' | 'set';
      readonly sorted: boolean;
      readonly proxies: (typeof PROXY_POLICIES)[number];
    }
  /** A plain object, or an instance of an `ordinary` class. A bare one has no prototype. */
  | { readonly kind: 'object'; readonly bare: boolean; readonly ordinary?: string }
  /** One class always yields the very same descriptor. */
  | { readonly kind: 'instance'; readonly descriptor: ClassDescriptor };

function requireHandle(object: object): Handle {
  const handle = handleOf(object);
  if (handle === undefined) throw invalidArgument('Expected a stored object.');
  return handle;
}

/** Makes the root of a lazy snapshot give its stored objects, and not the copy that programs get. */
export function showAsStored(heap: Heap): Heap {
  Roots.setView(heap.root, (_, stored) => stored);
  return heap;
}

/** The id of a stored object, or `undefined` for any other value. */
export function idOf(value: unknown): ObjectIdentity | undefined {
  return handleOf(value);
}

/** A proxy for the object with this id, or `null` if it is gone. */
export function objectWithId(heap: Heap, { address, id }: ObjectIdentity): object | null {
  const store = storeOf(heap);
  const follow = (): Value => store.structures.slots.follow(address as Address, id as ObjectId);
  return store.present(store.reads.run(follow)) as object | null;
}

/** While this is on, the collector spares every new object, so an id is enough to hold one. */
export function holdNewObjects(heap: Heap, on: boolean): void {
  const { engine, held } = storeOf(heap);
  const nextId = (): ObjectId => (engine.memory.readState(State.LastId) + 1) as ObjectId;
  held.floor = on ? heap.read(nextId) : undefined;
}

export function kindOf(object: object): ObjectKind {
  const handle = requireHandle(object);
  const { classId, variant, store } = handle;
  const { classes } = store;
  const descriptor =
    classId >= ClassId.FirstDescribed ? classes.layout(classId).descriptor : undefined;
  if (descriptor !== undefined && 'name' in descriptor) return { kind: 'instance', descriptor };
  if (classId === ClassId.Array) return { kind: 'array' };
  if (classId === ClassId.FixedArray)
    return { kind: 'fixed', descriptor: classes.layout(variant).descriptor as ElementsDescriptor };
  const { container } = structureOf(classId);
  if (container === 'map' || container === 'set') {
    const sorted = classId === ClassId.SortedMap || classId === ClassId.SortedSet;
    return { kind: container, sorted, proxies: PROXY_POLICIES[variant] ?? 'base' };
  }
  const bare = classId === ClassId.BareDictionary;
  return variant === 0
    ? { kind: 'object', bare }
    : { kind: 'object', bare, ordinary: classes.ordinaryName(variant) };
}

/** The properties of a plain object, or the persistent fields of an instance, in one read. */
export function fieldsOf(object: object): { keys: string[]; values: unknown[] } {
  const handle = requireHandle(object);
  const { keys, values } = handle.store.reads.run(readContents, handle, Infinity);
  return { keys: keys as string[], values: handle.store.presentAll(values as Value[]) };
}

/** An array's elements with their indexes. It passes over holes at no cost. */
export function* elementsOf(array: object): Generator<[number, unknown]> {
  const handle = requireHandle(array);
  const { store } = handle;
  const next = (from: number): number => store.reads.run(nextIndex, handle, from);
  for (let index = next(0); index < store.reads.run(lengthOf, handle); index = next(index + 1))
    yield [index, store.present(store.reads.run(elementAt, handle, index))];
}

/** A plain object with no properties yet, laid out for `keys` to be assigned in this order. */
export function createBlankObject(
  heap: Heap,
  keys: readonly string[],
  bare: boolean,
  ordinary?: string,
): object {
  const distinct = [...new Set(keys)];
  const blanks = distinct.map(() => ROOM);
  return createIn(heap, (store) =>
    store.introduce(store.createPlain(distinct, blanks, bare, ordinary)),
  );
}

/** An instance, with every field at its default, of a class that the program need not have. */
export function createBlankInstance(heap: Heap, descriptor: ClassDescriptor): object {
  return createIn(heap, (store) =>
    store.introduce(store.create(store.bindings.layoutForDescriptor(descriptor).id)),
  );
}

export function isClassDescriptor(value: unknown): value is ClassDescriptor {
  return isDescriptor(value) && 'name' in value;
}

export function isElementsDescriptor(value: unknown): value is ElementsDescriptor {
  return isDescriptor(value) && 'elements' in value;
}

/** A fixed array, with every element at its default, of a type whose class the program need not have. */
export function createBlankFixed(
  heap: Heap,
  descriptor: ElementsDescriptor,
  length: number,
): object {
  return createIn(heap, (store) => createBlankFixedArray(store, descriptor, length));
}

function createIn(heap: Heap, create: (store: ObjectStore) => Handle): object {
  const store = storeOf(heap);
  return store.present(store.transactions.run(create, store)) as object;
}
