import { describeValue, invalidArgument, quote } from '../../common/errors.js';
import { holdsObjects } from '../../structures/slot/fields.js';
import { isPrimitiveValue } from '../../structures/slot/values.js';
import { Copier } from '../copy/copier.js';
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

/** Within a transaction: a new instance of a declared class, with its first values. */
export function createInstance(store: ObjectStore, Class: unknown, init: unknown = {}): unknown {
  const layout = store.bindings.layoutFor(Class);
  const className = layout.name ?? '';
  if (typeof init !== 'object' || init === null || Array.isArray(init)) {
    throw invalidArgument(
      `The first values of a ${className} must be an object, not ${describeValue(init)}.`,
    );
  }
  const handle = store.introduce(store.create(layout.id));
  const values = init as Record<string, unknown>;
  // A stored instance may have more fields than this class, and transient ones.
  const source = sharedHandleOf(init);
  const names = source
    ? layout.fields.map(({ name }) => name).filter((name) => name in init)
    : Object.keys(init);
  if (source === undefined && names.length === 0)
    requireNoForeignObject('The object of first values', init);
  let copier: Copier | undefined;
  const { declaration, defaults } = store.bindings.bindingFor(layout);
  for (const name of names) {
    const field = layout.field(name);
    if (field === undefined) {
      const known = layout.fields.map((other) => other.name).join(', ') || 'none';
      throw invalidArgument(
        `${className} has no persistent field ${quote(name)}. Its fields are: ${known}.`,
      );
    }
    let value = values[name];
    if (value === undefined) continue;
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
    !names.includes(name) || (values[name] === undefined && !declaration.fields.get(name)?.inner);
  if (defaults.length > 0) writeDefaults(handle, handle.address, layout, isUnset);
  return store.present(handle);
}
