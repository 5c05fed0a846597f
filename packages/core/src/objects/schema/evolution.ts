// How a declared class may differ from what a heap holds under its name.
import { PnvmError, quote } from '../../common/errors.js';
import type { Address } from '../../engine/format/units.js';
import type { ClassDescriptor, FieldDescriptor } from '../../structures/class-table/descriptor.js';
import type { Field, Layout } from '../../structures/class-table/layout.js';
import type { Structures } from '../../structures/registry.js';
import type { Handle } from '../handle.js';
import type { Generation } from '../proxies/persistent.js';

/** The version that a descriptor gives its class or an ancestor, if it has one of that name. */
export function versionIn(descriptor: ClassDescriptor, name: string): number | undefined {
  return descriptor.versions[[descriptor.name, ...descriptor.extends].indexOf(name)];
}

/** The class, or the ancestor, of which `a` has a later version than `b`. */
export function laterIn(a: ClassDescriptor, b: ClassDescriptor): string | undefined {
  return [a.name, ...a.extends].find(
    (name, index) => a.versions[index] > (versionIn(b, name) ?? Infinity),
  );
}

export function typeOf({ type, target }: FieldDescriptor): string {
  return target === undefined ? type : `a ref to ${target}`;
}

export const lacks = (list: readonly FieldDescriptor[], { name }: { name: string }): boolean =>
  list.every((field) => field.name !== name);

export const MIGRATE = 'give the class a higher version, and a migrate function';

/** Objects stored as `stored` can serve as `declared` if the versions and the shared fields agree. */
export function requireCompatible(declared: ClassDescriptor, stored: ClassDescriptor): void {
  const newer = laterIn(stored, declared);
  const name = newer ?? laterIn(declared, stored);
  if (name !== undefined) {
    const fix = newer
      ? 'Upgrade the program.'
      : `To migrate it, open the heap for writing with ${declared.name} in "classes".`;
    throw mismatch(
      `${name} has version ${versionIn(stored, name)} in the heap, but ${versionIn(declared, name)} in the program. ${fix}`,
    );
  }
  for (const field of declared.fields) {
    const old = stored.fields.find((other) => other.name === field.name);
    if (old !== undefined && typeOf(old) !== typeOf(field))
      throw retyped(declared.name, old, field, `To convert it, ${MIGRATE}.`);
  }
}

export function retyped(
  className: string,
  old: FieldDescriptor,
  field: FieldDescriptor,
  fix: string,
): PnvmError {
  return mismatch(
    `Field ${quote(field.name)} of ${className} is ${typeOf(old)} in the heap, but ${typeOf(field)} in the program. ${fix}`,
  );
}

/**
 * A declaration that differs from the last one only in names is taken for a rename. Read as one
 * field lost and another gained, it would silently hide every stored value.
 */
export function requireNoRename(declared: ClassDescriptor, last: ClassDescriptor): void {
  const { fields } = declared;
  const isRenamed = (old: FieldDescriptor, at: number): boolean =>
    typeOf(old) === typeOf(fields[at]) && lacks(fields, old) && lacks(last.fields, fields[at]);
  if (last.fields.length !== fields.length) return;
  if (!last.fields.every((old, at) => old.name === fields[at].name || isRenamed(old, at))) return;
  const at = last.fields.findIndex(isRenamed);
  if (at < 0) return;
  throw mismatch(
    `Field ${quote(last.fields[at].name)} of ${declared.name} seems to be renamed to ${quote(fields[at].name)}. ` +
      `To keep its values, ${MIGRATE}. To drop them, have it return {}.`,
  );
}

/** A version that gains a field while one is lost may have renamed it, and would erase its values. */
export function requireNoExchange(
  { name, ownFields }: Generation,
  declared: ClassDescriptor,
  stored: ClassDescriptor,
): void {
  const lost = stored.fields.find((field) => lacks(declared.fields, field));
  const gained = ownFields.find((own) => lacks(stored.fields, { name: own }));
  if (lost === undefined || gained === undefined) return;
  throw mismatch(
    `The new version of ${name} gains field ${quote(gained)}, while ${quote(lost.name)} is lost. ` +
      'Give it a migrate function, which returns the values to keep, or {} to drop them.',
  );
}

/** Moves a value, with whatever it owns, between two bodies. */
export function carryField(
  { memory, allocations }: Structures,
  oldBody: Address,
  old: Field,
  body: Address,
  field: Field,
): void {
  memory.copy(
    allocations.payloadAt(oldBody, old.offset),
    allocations.payloadAt(body, field.offset),
    old.bytes,
  );
}

/**
 * Gives an older object every field that its class now has. It also keeps those that the class has
 * lost, which another program may still use: only a migration drops a value.
 */
export function widen(handle: Handle, oldBody: Address, oldLayout: Layout): void {
  const { structures, bodies, bindings } = handle.store;
  const layout = bindings.widerLayout(oldLayout);
  const body = bodies.allocate(layout.id, layout.payloadBytes);
  for (const old of oldLayout.fields)
    carryField(structures, oldBody, old, body, layout.field(old.name) as Field);
  bodies.replace(handle.address, oldBody, body);
}

export function mismatch(message: string): PnvmError {
  return new PnvmError('CLASS_MISMATCH', message);
}
