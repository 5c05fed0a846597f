// What goes into the fields of declared classes: the program's values, and the fields' defaults.
import type { Address } from '../../engine/format/units.js';
import type { Layout } from '../../structures/class-table/layout.js';
import type { Structures } from '../../structures/registry.js';
import { defaultOf, type Field, type TypeName } from '../../structures/slot/fields.js';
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
  const owner = layout.name ?? '';
  if (inner === undefined) {
    requireFit(structures, owner, field.name, field, value);
  } else if (value !== undefined) {
    const rule = { type: inner.type, target: targetNameOf(owner, inner) };
    requireFit(structures, owner, field.name, rule, value);
    value = asReadBack(inner.type, value);
  }
  structures.fields.write(structures.allocations.payloadAt(body, field.offset), field, value);
}

/** A field's default. If that is an object, it may be the declaration's own. */
export function initialValueOf(declared: DeclaredType): unknown {
  const { initial, inner } = declared;
  if (initial === undefined) return defaultOf(declared.type);
  const value: unknown = typeof initial === 'function' ? (initial as () => unknown)() : initial;
  return typeof initial === 'number' ? asReadBack((inner ?? declared).type, value) : value;
}

/** What a field of this type gives back for a value that fits it. */
function asReadBack(type: TypeName, value: unknown): unknown {
  if (type === 'i64' || type === 'u64') return BigInt(value as number);
  return type === 'f32' ? Math.fround(value as number) : value;
}
