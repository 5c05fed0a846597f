// Runs the program's migrate functions on one object, and refuses what would lose its values.
import { describeValue, invalidArgument, quote } from '../../common/errors.js';
import { addProperty } from '../../objects/copy/containers.js';
import { toPlain } from '../../objects/copy/to-plain.js';
import { classDescriptorOf } from '../../objects/schema/bindings.js';
import type { Binding } from '../../objects/schema/class-list.js';
import { laterIn, versionIn } from '../../objects/schema/evolution.js';
import { initialValueOf } from '../../objects/schema/field-values.js';
import { requireNoExchange } from '../../objects/schema/renames.js';
import type { Handle } from '../../objects/store/store.js';
import type { ClassDescriptor } from '../../structures/class-table/descriptor.js';
import type { Layout } from '../../structures/class-table/layout.js';
import type { Field } from '../../structures/slot/fields.js';

export type Values = Map<string, unknown>;

/** A layout whose objects are to be migrated. */
export interface Outdated {
  readonly layout: Layout;
  readonly binding: Binding;
  readonly absent: readonly Field[];
}

/** The fields that its class or an ancestor gained within one version, and that it read as defaults. */
export function fieldsBeyond(layout: Layout, all: readonly Layout[]): Field[] {
  const stored = classDescriptorOf(layout);
  const isPeer = (other: ClassDescriptor): boolean =>
    !laterIn(other, stored) && !laterIn(stored, other);
  return all
    .filter((other) => other.name !== undefined && layout.isA(other.name))
    .filter((other) => isPeer(classDescriptorOf(other)))
    .flatMap(({ fields }) => fields.filter(({ name }) => layout.field(name) === undefined));
}

/** What the migrate functions give. The furthest ancestor's runs first, and later ones see its result. */
export function newValues({ store, body }: Handle, { layout, binding, absent }: Outdated): Values {
  const { declaration, descriptor } = binding;
  const stored = classDescriptorOf(layout);
  const values: Values = new Map();
  const old = {};
  for (const field of layout.fields)
    addProperty(old, field.name, store.present(store.structures.records.read(body, field)));
  for (const { name, type } of absent) {
    const declared = declaration.fields.get(name);
    addProperty(old, name, toPlain(initialValueOf(declared?.type === type ? declared : { type })));
  }

  for (const generation of declaration.line.toReversed()) {
    const { name, version, migrate } = generation;
    const from = versionIn(stored, name) ?? version;
    if (from === version) continue;
    if (migrate === undefined) {
      requireNoExchange(generation, descriptor, stored);
      continue;
    }
    const missed: string[] = [];
    const result: unknown = store.engine.callbacks.call(() => migrate(watch(old, missed), from));
    for (const [field, value] of declaredEntries(result, old, name, descriptor)) {
      if (missed.length > 0 && Number.isNaN(value)) throw madeOfNothing(name, field, missed[0]);
      values.set(field, value);
      addProperty(old, field, value);
    }
  }
  return values;
}

/** Adds to `missed` each name that is read from `old`, and is none of its fields. */
function watch(old: object, missed: string[]): object {
  return new Proxy(old, {
    get(target, key): unknown {
      if (typeof key === 'string' && !(key in target)) missed.push(key);
      return Reflect.get(target, key);
    },
  });
}

function madeOfNothing(className: string, field: string, missed: string): Error {
  return invalidArgument(
    `The migrate function of ${className} gives NaN for ${quote(field)}, having read ${quote(missed)}, ` +
      'which an old object lacks. Check the name, or give it a default with ??.',
  );
}

/** Checks what the migrate function of `name` returned, and leaves out the fields that are gone. */
function declaredEntries(
  result: unknown,
  old: object,
  name: string,
  descriptor: ClassDescriptor,
): [string, unknown][] {
  const refusal = (what: string): Error =>
    invalidArgument(`The migrate function of ${name} ${what}.`);
  if (typeof result !== 'object' || result === null)
    throw refusal(`must return an object of new values, if only {}, not ${describeValue(result)}`);
  return Object.entries(result).filter(([field, value]) => {
    const declared = descriptor.fields.find((other) => other.name === field);
    // So that a function can return { ...old, more }.
    if (declared === undefined && Object.hasOwn(old, field)) return false;
    if (declared === undefined)
      throw refusal(`gives ${quote(field)}, which is no field of ${descriptor.name}`);
    if (value !== undefined || declared.type === 'any') return true;
    // It is what a misspelled field of `old` reads as.
    const names = Object.keys(old).map(quote).join(', ') || 'none';
    throw refusal(`gives undefined for ${quote(field)}. The old fields are: ${names}`);
  });
}
