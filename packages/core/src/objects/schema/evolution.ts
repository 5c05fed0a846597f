// How a declared class may differ from what a heap holds under its name.
import { PnvmError, quote } from '../../common/errors.js';
import type { ClassDescriptor, FieldDescriptor } from '../../structures/class-table/descriptor.js';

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

export function mismatch(message: string): PnvmError {
  return new PnvmError('CLASS_MISMATCH', message);
}
