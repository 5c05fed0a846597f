// Migration gives every object of an outdated class a new body. `migrated-values.ts` runs the program's
// migrate functions, and this file builds the bodies from what they return.
import type { ObjectId } from '../../engine/format/units.js';
import { Copier } from '../../objects/copy/copier.js';
import { writeDefaults } from '../../objects/copy/defaults.js';
import { classDescriptorOf } from '../../objects/schema/bindings.js';
import type { Binding } from '../../objects/schema/class-list.js';
import { laterIn, retyped, typeOf } from '../../objects/schema/evolution.js';
import type { DeclaredType } from '../../objects/schema/field-types.js';
import { requireInnerFit, writeField } from '../../objects/schema/field-values.js';
import type { Handle, ObjectStore } from '../../objects/store/store.js';
import type { Layout } from '../../structures/class-table/layout.js';
import { holdsObjects, type Field } from '../../structures/slot/fields.js';
import { fieldsBeyond, newValues, type Outdated, type Values } from './migrated-values.js';

/** Within a read: for each layout of which the program has a later version, the program's class. */
export function outdatedLayouts({ bindings }: ObjectStore): Map<Layout, Binding> {
  const outdated = new Map<Layout, Binding>();
  for (const binding of bindings.list.declared.values()) {
    for (const layout of bindings.layoutsNamed(binding.descriptor.name)) {
      const stored = classDescriptorOf(layout);
      if (laterIn(binding.descriptor, stored) && !laterIn(stored, binding.descriptor))
        outdated.set(layout, binding);
    }
  }
  return outdated;
}

/** Within one transaction, so that a crash leaves every object old or every object new. */
export function migrate(store: ObjectStore): void {
  const { structures, classes, bindings, bodies } = store;
  const outdated = outdatedLayouts(store);
  if (outdated.size === 0) return;
  // The new descriptor outdates the old ones, even for a class that has no instances left.
  const layouts = new Map(
    [...outdated.values()].map((binding) => [binding, classes.provide(binding.descriptor)]),
  );
  const byId = new Map<number, Outdated>();
  for (const [layout, binding] of outdated) {
    if (classes.isRecoverOwed(layout.id))
      classes.setRecoverOwed((layouts.get(binding) as Layout).id, true);
    byId.set(layout.id, { layout, binding, absent: fieldsBeyond(layout, classes.all()) });
  }
  bindings.migrating = true;
  try {
    structures.allocations.forEachObject((object, headerClassId) => {
      const old = byId.get(bodies.classOf(object));
      if (old === undefined) return;
      const id = structures.allocations.markOf(object) as ObjectId;
      const handle = store.handleAt(object, id, headerClassId);
      rebuild(handle, old.layout, layouts.get(old.binding) as Layout, newValues(handle, old));
    });
  } finally {
    bindings.migrating = false;
  }
}

function rebuild(handle: Handle, oldLayout: Layout, layout: Layout, values: Values): void {
  const { store } = handle;
  const { structures, bodies } = store;
  const className = layout.name ?? '';
  const oldBody = bodies.of(handle);
  const copier = new Copier(store, handle);
  const isCarried = (name: string): boolean =>
    !values.has(name) && !!oldLayout.field(name) && !!layout.field(name);
  for (const field of layout.fields.filter(({ name }) => isCarried(name))) {
    const old = oldLayout.field(field.name) as Field;
    if (typeOf(old) !== typeOf(field))
      throw retyped(className, old, field, 'Its migrate function must give the new value.');
  }
  const body = structures.records.rebuild(oldBody, layout, ({ name }) =>
    isCarried(name) ? oldLayout.field(name) : undefined,
  );
  const { fields } = store.bindings.bindingFor(layout).declaration;
  for (const field of layout.fields) {
    const value = values.get(field.name);
    if (value !== undefined) {
      const admitted = holdsObjects(field.type) ? copier.copy(value, className, field.name) : value;
      writeField(structures, body, layout, field, fields.get(field.name) as DeclaredType, admitted);
    } else if (isCarried(field.name)) {
      const { inner } = fields.get(field.name) as DeclaredType;
      if (inner)
        requireInnerFit(
          structures,
          layout,
          field.name,
          inner,
          structures.records.read(body, field),
        );
    }
  }
  writeDefaults(handle, body, layout, (name) => !isCarried(name) && !values.has(name));
  for (const old of oldLayout.slotFields)
    if (!isCarried(old.name)) structures.slots.release(structures.records.addressOf(oldBody, old));
  bodies.replace(handle.address, oldBody, body);
}
