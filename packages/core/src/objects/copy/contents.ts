import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import { NO_ADDRESS, type Address } from '../../engine/format/units.js';
import type { Layout } from '../../structures/class-table/layout.js';
import { valueBeside } from '../../structures/keyed/keyed-index.js';
import { isDictionaryClass, isKeyedClass } from '../../structures/kinds.js';
import { ABSENT, type Value } from '../../structures/slot/values.js';
import type { Handle } from '../handle.js';
import { defaultOf } from '../schema/field-rules.js';
import type { ObjectStore } from '../store.js';
import type { Container } from './containers.js';

const ITEMS_PER_CHECK = 1024;

/** What one object holds. Keys are names, indexes, or the keys or members of a collection. */
export interface Contents {
  /** The length of an array, or the size of a map or a set, which may be more than was read. */
  size: number;
  readonly keys: unknown[];
  readonly values: unknown[];
}

export function containerFor({ store, classId }: Handle): Container {
  if (classId === ClassId.Array || classId === ClassId.FixedArray) return 'array';
  if (!isKeyedClass(classId)) return 'object';
  return store.structures.indexFor(classId).hasValues ? 'map' : 'set';
}

/** An instance of an ordinary class that the program has not listed shows as a plain object. */
export function prototypeFor(handle: Handle): object | null {
  const { store, classId, variant } = handle;
  if (variant === 0) return classId === ClassId.BareDictionary ? null : Object.prototype;
  const Class = store.bindings.list.ordinaryClassOf(store.read(ordinaryNameOf, handle, undefined));
  return (Class ?? Object).prototype as object;
}

export function ordinaryNameOf(handle: Handle): string {
  handle.store.bodies.of(handle);
  return handle.store.classes.ordinaryName(handle.variant);
}

/** Within a read: the layout that an instance of a declared class has now. */
export function layoutOf(handle: Handle): Layout {
  const { bodies, classes } = handle.store;
  bodies.of(handle);
  return classes.layout(bodies.classId);
}

/** Within a read: an element of a fixed array, which must have that index. */
export function fixedElement({ store, variant }: Handle, array: Address, index: number): Value {
  const field = store.classes.elements(variant);
  const address = store.structures.fixedArrays.find(array, index, field.bytes);
  return address === NO_ADDRESS ? defaultOf(field.type) : store.fields.readAt(address, field);
}

/** Reads an object in one go, within a read. Of a collection it takes at most `limit` items. */
export function readContents(handle: Handle, limit: number): Contents {
  const { store } = handle;
  const { bodies, properties } = store;
  const contents: Contents = { size: 0, keys: [], values: [] };
  const body = bodies.of(handle);
  const { classId } = bodies;
  if (classId >= ClassId.FirstDescribed) {
    readFields(handle, body, classId, contents);
  } else if (isDictionaryClass(classId)) {
    for (const key of properties.keys(handle))
      add(store, contents, key, properties.get(handle, key));
  } else if (classId === ClassId.Array) {
    readElements(handle, payloadOf(body), limit, contents);
  } else if (classId === ClassId.FixedArray) {
    contents.size = store.structures.fixedArrays.length(payloadOf(body));
    for (let index = 0; index < Math.min(contents.size, limit); index++) {
      add(store, contents, index, fixedElement(handle, payloadOf(body), index));
    }
  } else {
    readEntries(handle, limit, contents);
  }
  return contents;
}

/** A read that a commit has overtaken may see any length, so a long one does not wait for its end. */
function add(store: ObjectStore, { keys, values }: Contents, key: unknown, value: unknown): void {
  if (keys.push(key) % ITEMS_PER_CHECK === 0) store.engine.reads.confirm();
  values.push(value);
}

function readFields({ store }: Handle, body: Address, classId: number, contents: Contents): void {
  const { allocations, slots } = store.structures;
  const layout = store.classes.layout(classId);
  if (layout.name === undefined) {
    for (const { name, offset } of layout.fields) {
      const value = slots.read(allocations.payloadAt(body, offset));
      if (value !== ABSENT) add(store, contents, name, value);
    }
    return;
  }
  for (const { name, type } of store.bindings.fieldsOf(layout)) {
    const field = layout.field(name);
    add(
      store,
      contents,
      name,
      field === undefined ? defaultOf(type) : store.fields.read(body, field),
    );
  }
}

function readElements({ store }: Handle, array: Address, limit: number, contents: Contents): void {
  const { arrays } = store.structures;
  contents.size = arrays.length(array);
  let index = arrays.nextIndex(array, 0);
  while (index < contents.size && contents.keys.length < limit) {
    add(store, contents, index, arrays.get(array, index));
    index = arrays.nextIndex(array, index + 1);
  }
}

function readEntries({ store, address, classId }: Handle, limit: number, contents: Contents): void {
  const { slots, tables } = store.structures;
  const index = store.structures.indexFor(classId);
  contents.size = tables.size(payloadOf(address));
  let at = index.next(address, undefined);
  for (; at !== undefined && contents.keys.length < limit; at = index.next(address, at)) {
    add(
      store,
      contents,
      slots.read(at.slot),
      index.hasValues ? slots.read(valueBeside(at.slot)) : undefined,
    );
  }
}
