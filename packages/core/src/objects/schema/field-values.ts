// What goes into the fields of declared classes: the program's values, and the fields' defaults.
import { DamageError } from '../../common/errors.js';
import { blockOf, type Address } from '../../engine/format/units.js';
import type { Layout } from '../../structures/class-table/layout.js';
import type { Structures } from '../../structures/registry.js';
import { defaultOf, type Field, type TypeName } from '../../structures/slot/fields.js';
import { cloneValue } from '../../structures/slot/values.js';
import { targetNameOf } from './declaration.js';
import { requireFit } from './field-rules.js';
import type { DeclaredType } from './field-types.js';

/** Writes a field, if the value fits its declared type. An object must already have been copied in. */
export function writeField(
  structures: Structures,
  body: Address,
  layout: Layout,
  field: Field,
  { inner }: DeclaredType,
  value: unknown,
): void {
  if (inner === undefined) {
    requireFit(structures, layout.name ?? '', field.name, field, value);
  } else if (value !== undefined) {
    requireInnerFit(structures, layout, field.name, inner, value);
    value = asReadBack(inner.type, value);
  }
  if (!structures.records.tryWrite(body, layout, field, value))
    throw new DamageError('a field is too narrow for its type', blockOf(body));
}

/** The heap does not record the inner type of an optional field, so what is read is checked too. */
export function requireInnerFit(
  structures: Structures,
  layout: Layout,
  name: string,
  inner: DeclaredType,
  value: unknown,
): void {
  const owner = layout.name ?? '';
  if (value === undefined) return;
  requireFit(
    structures,
    owner,
    name,
    { type: inner.type, target: targetNameOf(owner, inner) },
    value,
  );
}

/** A field's default. If that is an object, and no date or binary data, it may be the declaration's own. */
export function initialValueOf(declared: DeclaredType): unknown {
  const { initial, inner } = declared;
  if (initial === undefined) return defaultOf(declared.type);
  if (typeof initial === 'function') return (initial as () => unknown)();
  return typeof initial === 'number'
    ? asReadBack((inner ?? declared).type, initial)
    : cloneValue(initial);
}

/** What a field of this type gives back for a value that fits it. */
function asReadBack(type: TypeName, value: unknown): unknown {
  if (type === 'i64' || type === 'u64') return BigInt(value as number);
  return type === 'f32' ? Math.fround(value as number) : value;
}
