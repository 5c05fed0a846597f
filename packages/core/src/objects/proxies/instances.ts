import { types } from 'node:util';
import { describeValue, invalidArgument, quote } from '../../common/errors.js';
import type { Layout } from '../../structures/class-table/layout.js';
import { holdsObjects, type Field } from '../../structures/slot/fields.js';
import { ABSENT, isPrimitiveValue } from '../../structures/slot/values.js';
import { Copier, settled } from '../copy/copier.js';
import { writeDefaults } from '../copy/defaults.js';
import type { DeclaredType } from '../schema/field-types.js';
import { writeField } from '../schema/field-values.js';
import { requireNoForeignObject, sharedHandleOf } from '../schema/library-copies.js';
import type { ObjectStore } from '../store/store.js';

/** What a field that holds a `T` takes: a number for a bigint, and a collection to copy in. */
type Given<T> = T extends bigint
  ? bigint | number
  : T extends { range: unknown }
    ? T
    : T extends Map<infer K, infer V>
      ? Map<K, V>
      : T extends Set<infer Member>
        ? Set<Member>
        : T;

export type FirstValues<Instance> = { [Name in keyof Instance]?: Given<Instance[Name]> };

function requireField(layout: Layout, name: string): Field {
  const field = layout.field(name);
  if (field !== undefined) return field;
  const known = layout.fields.map((other) => other.name).join(', ') || 'none';
  throw invalidArgument(
    `${layout.name} has no persistent field ${quote(name)}. Its fields are: ${known}.`,
  );
}

/** Whether a first value goes into the record as that is packed, since it decides the record's size. */
function isPackedText({ rank, type }: Field, value: unknown): boolean {
  return (
    rank >= 0 &&
    (type === 'string' ? typeof value === 'string' : type === 'bytes' && types.isUint8Array(value))
  );
}

/** Those values, by the ranks of their slots. */
function textsAmong(
  layout: Layout,
  fields: readonly Field[],
  values: readonly unknown[],
): unknown[] {
  const texts = layout.slotFields.map((): unknown => ABSENT);
  fields.forEach(
    (field, index) => isPackedText(field, values[index]) && (texts[field.rank] = values[index]),
  );
  return texts;
}

/** Within a transaction: a new instance of a declared class, with its first values. */
export function createInstance(store: ObjectStore, Class: unknown, init: unknown = {}): unknown {
  const layout = store.bindings.layoutFor(Class);
  const className = layout.name ?? '';
  if (typeof init !== 'object' || init === null || Array.isArray(init)) {
    throw invalidArgument(
      `The first values of a ${className} must be an object, not ${describeValue(init)}.`,
    );
  }

  // A stored instance may have more fields than this class, and transient ones.
  const source = sharedHandleOf(init);
  const names = source
    ? layout.fields.map(({ name }) => name).filter((name) => name in init)
    : Object.keys(init);
  if (source === undefined && names.length === 0)
    requireNoForeignObject('The object of first values', init);
  const fields = names.map((name) => requireField(layout, name));
  const values = names.map((name) => {
    const value = (init as Record<string, unknown>)[name];
    return typeof value === 'object' ? settled(init, name, value) : value;
  });
  const handle = store.introduce(
    layout.isPacked
      ? store.createPacked(layout, textsAmong(layout, fields, values), true)
      : store.create(layout.id),
  );
  let copier: Copier | undefined;
  const { declaration, defaults } = store.bindings.bindingFor(layout);
  for (let index = 0; index < fields.length; index++) {
    const field = fields[index];
    const { name } = field;
    let value = values[index];
    if (value === undefined || isPackedText(field, value)) continue;
    if (holdsObjects(field.type) && !isPrimitiveValue(value)) {
      value = (copier ??= new Copier(store, handle)).copy(value, className, name);
    }
    writeField(
      store.structures,
      handle.address,
      layout,
      field,
      declaration.fields.get(name) as DeclaredType,
      value,
    );
    store.strict?.noteValue(value);
  }
  // An optional field may be given `undefined` in place of its default.
  const isUnset = (name: string): boolean =>
    !names.includes(name) ||
    (values[names.indexOf(name)] === undefined && !declaration.fields.get(name)?.inner);
  if (defaults.length > 0) writeDefaults(handle, handle.address, layout, isUnset);
  return store.present(handle);
}
