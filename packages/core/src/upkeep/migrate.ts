import { describeValue, invalidArgument, quote } from '../errors.js';
import type { ClassDescriptor } from '../format/descriptor.js';
import type { Stamp } from '../format/units.js';
import type { Binding } from '../objects/class-list.js';
import { addProperty } from '../objects/containers.js';
import { Copier } from '../objects/copier.js';
import {
  carryField,
  laterIn,
  requireNoExchange,
  retyped,
  typeOf,
  versionIn,
} from '../objects/evolution.js';
import { defaultOf, holdsObjects } from '../objects/fields.js';
import type { Handle } from '../objects/handle.js';
import type { Field, Layout } from '../objects/layout.js';
import { classDescriptorOf } from '../objects/registry.js';
import type { Store } from '../objects/store.js';
import { forEachObject } from '../objects/traversal.js';

type Values = Map<string, unknown>;

/** A layout whose objects are to be migrated. */
interface Outdated {
  readonly layout: Layout;
  readonly binding: Binding;
  readonly absent: readonly Field[];
}

/** Within a read: for each layout of which the program has a later version, the program's class. */
export function outdatedLayouts({ registry }: Store): Map<Layout, Binding> {
  const outdated = new Map<Layout, Binding>();
  for (const binding of registry.list.declared.values()) {
    for (const layout of registry.layoutsNamed(binding.descriptor.name)) {
      const stored = classDescriptorOf(layout);
      if (laterIn(binding.descriptor, stored) && !laterIn(stored, binding.descriptor))
        outdated.set(layout, binding);
    }
  }
  return outdated;
}

/** Within one transaction, so that a crash leaves every object old or every object new. */
export function migrate(store: Store): void {
  const { storage, classes, registry, bodies } = store;
  const outdated = outdatedLayouts(store);
  if (outdated.size === 0) return;
  // The new descriptor outdates the old ones, even for a class that has no instances left.
  const layouts = new Map(
    [...outdated.values()].map((binding) => [binding, classes.provide(binding.descriptor)]),
  );
  for (const [{ id }, binding] of outdated) {
    if (classes.isRecoverOwed(id))
      classes.setRecoverOwed((layouts.get(binding) as Layout).id, true);
  }
  const byId = new Map<number, Outdated>();
  for (const [layout, binding] of outdated)
    byId.set(layout.id, { layout, binding, absent: fieldsBeyond(layout, outdated.keys()) });
  registry.migrating = true;
  try {
    forEachObject(storage, (object, headerClassId) => {
      bodies.behind(object, headerClassId);
      const old = byId.get(bodies.classId);
      if (old === undefined) return;
      const handle = store.handleAt(object, storage.pieces.markOf(object) as Stamp, headerClassId);
      rebuild(handle, old.layout, layouts.get(old.binding) as Layout, newValues(handle, old));
    });
  } finally {
    registry.migrating = false;
  }
}

/** The fields that other objects of the same version have. This one has read them as their defaults. */
function fieldsBeyond(layout: Layout, others: Iterable<Layout>): Field[] {
  const stored = classDescriptorOf(layout);
  const isPeer = (other: ClassDescriptor): boolean =>
    other.name === stored.name && !laterIn(other, stored) && !laterIn(stored, other);
  return [...others]
    .filter((other) => isPeer(classDescriptorOf(other)))
    .flatMap(({ fields }) => fields.filter(({ name }) => layout.field(name) === undefined));
}

/** What the migrate functions give. The furthest ancestor's runs first, and later ones see its result. */
function newValues({ store, body }: Handle, { layout, binding, absent }: Outdated): Values {
  const { declaration, descriptor } = binding;
  const stored = classDescriptorOf(layout);
  const values: Values = new Map();
  const old = {};
  for (const field of layout.fields)
    addProperty(old, field.name, store.present(store.fields.read(body, field)));
  for (const { name, type } of absent) addProperty(old, name, defaultOf(type));

  for (const generation of declaration.line.toReversed()) {
    const { name, version, migrate } = generation;
    const from = versionIn(stored, name) ?? version;
    if (from === version) continue;
    if (migrate === undefined) {
      requireNoExchange(generation, descriptor, stored);
      continue;
    }
    const result: unknown = store.engine.callbacks.call(() => migrate(old, from));
    for (const [field, value] of declaredEntries(result, old, name, descriptor)) {
      values.set(field, value);
      addProperty(old, field, value);
    }
  }
  return values;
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

function rebuild(handle: Handle, oldLayout: Layout, layout: Layout, values: Values): void {
  const { store } = handle;
  const { storage, bodies, fields } = store;
  const className = layout.name ?? '';
  const body = bodies.allocate(layout.id, layout.payloadBytes);
  const oldBody = bodies.of(handle);
  const copier = new Copier(store, handle);
  const carried = new Set<string>();
  for (const field of layout.fields) {
    const old = oldLayout.field(field.name);
    const value = values.get(field.name);
    if (value !== undefined) {
      fields.write(
        body,
        layout,
        field,
        holdsObjects(field.type) ? copier.copy(value, className, field.name) : value,
      );
    } else if (old !== undefined && !values.has(field.name)) {
      if (typeOf(old) !== typeOf(field))
        throw retyped(className, old, field, 'Its migrate function must give the new value.');
      carryField(storage, oldBody, old, body, field);
      carried.add(field.name);
    }
  }
  for (const { name, offset } of oldLayout.slotFields) {
    if (!carried.has(name)) storage.slots.release(storage.pieces.payloadAt(oldBody, offset));
  }
  bodies.replace(handle.address, oldBody, body);
}
