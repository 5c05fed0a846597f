import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import type { Layout } from '../../structures/class-table/layout.js';
import { structureOf } from '../../structures/registry.js';
import { ABSENT, type Value } from '../../structures/slot/values.js';
import type { DeclaredType } from '../schema/field-types.js';
import { initialValueOf } from '../schema/field-values.js';
import type { Handle, ObjectStore } from '../store/store.js';

const ITEMS_PER_CHECK = 1024;

/** What one object holds. Keys are names, indexes, or the keys or members of a collection. */
export interface Contents {
  /** The length of an array, or the size of a map or a set, which may be more than was read. */
  size: number;
  readonly keys: unknown[];
  readonly values: unknown[];
}

/** An instance of an ordinary class that the program has not listed shows as a plain object. */
export function prototypeFor(handle: Handle): object | null {
  const { store, classId, variant } = handle;
  if (variant === 0) return classId === ClassId.BareDictionary ? null : Object.prototype;
  const Class = store.bindings.list.ordinaryClassOf(store.reads.run(ordinaryNameOf, handle));
  return (Class ?? Object).prototype as object;
}

export function ordinaryNameOf(handle: Handle): string {
  handle.store.bodies.of(handle);
  return handle.store.classes.ordinaryName(handle.variant);
}

/** Within a read: the layout that an instance of a declared class has now. */
export function layoutOf(handle: Handle): Layout {
  handle.store.bodies.of(handle);
  return handle.store.classes.layout(handle.bodyClassId);
}

/** Within a read: the values of a plain object or an array, if it is packed and has no empty slot. */
export function readPacked(handle: Handle): Value[] | undefined {
  const { bodies, classes, structures } = handle.store;
  const body = bodies.of(handle);
  const classId = handle.bodyClassId;
  if (classId === ClassId.Array) return structures.arrays.packed.readAll(payloadOf(body));
  if (classId < ClassId.FirstDescribed || handle.variant !== 0) return undefined;
  const { isPacked, name, fields } = classes.layout(classId);
  return isPacked && name === undefined
    ? structures.rows.readAll(body, 0, fields.length)
    : undefined;
}

/** What an older object reads as in a field that it lacks. */
export type DefaultFor = (declared: DeclaredType, handle: Handle) => unknown;

/** Reads an object in one go, within a read. Of a collection it takes at most `limit` items. */
export function readContents(
  handle: Handle,
  limit: number,
  defaultFor: DefaultFor = initialValueOf,
): Contents {
  const { store } = handle;
  const { structures, properties } = store;
  const contents: Contents = { size: 0, keys: [], values: [] };
  const body = store.bodies.of(handle);
  const classId = handle.bodyClassId;
  const { container } = structureOf(classId);
  if (classId >= ClassId.FirstDescribed) {
    readFields(handle, contents, defaultFor);
  } else if (container === 'object') {
    for (const key of properties.keys(handle))
      add(store, contents, key, properties.get(handle, key));
  } else if (container === 'array') {
    const [elements, array] = [structures.elementsOf(classId), payloadOf(body)];
    contents.size = elements.length(array);
    let index = elements.nextIndex(array, 0);
    for (
      ;
      index < contents.size && contents.keys.length < limit;
      index = elements.nextIndex(array, index + 1)
    )
      add(store, contents, index, elements.get(array, index));
  } else {
    const index = structures.indexOf(classId);
    contents.size = index.size(body);
    for (
      let at = index.next(body, undefined);
      at && contents.keys.length < limit;
      at = index.next(body, at)
    ) {
      const key = structures.slots.read(at.slot);
      add(store, contents, key, index.hasValues && structures.slots.readBeside(at.slot));
    }
  }
  return contents;
}

/** A read that a commit has overtaken may see any length, so a long one does not wait for its end. */
function add(store: ObjectStore, { keys, values }: Contents, key: unknown, value: unknown): void {
  if (keys.push(key) % ITEMS_PER_CHECK === 0) store.reads.confirm();
  values.push(value);
}

function readFields(handle: Handle, contents: Contents, defaultFor: DefaultFor): void {
  const { store, body, bodyClassId } = handle;
  const { records } = store.structures;
  const layout = store.classes.layout(bodyClassId);
  if (layout.name === undefined) {
    for (const field of layout.fields) {
      const value = records.readSlot(body, field);
      if (value !== ABSENT) add(store, contents, field.name, value);
    }
    return;
  }
  for (const [name, declared] of store.bindings.bindingFor(layout).declaration.fields) {
    const field = layout.field(name);
    add(store, contents, name, field ? records.read(body, field) : defaultFor(declared, handle));
  }
}
