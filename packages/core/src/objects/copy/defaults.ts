import { types } from 'node:util';
import { PnvmError } from '../../common/errors.js';
import type { Address } from '../../engine/format/units.js';
import type { Layout } from '../../structures/class-table/layout.js';
import type { Field } from '../../structures/slot/fields.js';
import { binaryTypeOf } from '../../structures/slot/values.js';
import { writeField } from '../schema/field-values.js';
import { lockOriginal } from '../store/originals.js';
import { handleOf, type Handle, type ObjectStore } from '../store/store.js';
import { objectsWithin } from './containers.js';
import { layoutOf } from './contents.js';
import { Copier } from './copier.js';

/** Within a transaction: writes the declared default of each field of `body` that `isUnset`. */
export function writeDefaults(
  handle: Handle,
  body: Address,
  layout: Layout,
  isUnset: (name: string) => boolean,
): void {
  const { structures, bindings } = handle.store;
  for (const [name, declared] of bindings.bindingFor(layout).defaults) {
    if (!isUnset(name)) continue;
    const value = Copier.copyDefault(handle, declared, layout.name ?? '', name);
    writeField(structures, body, layout, layout.field(name) as Field, declared, value);
  }
}

/**
 * Gives an older object every field that its class now has. It also keeps those that the class has
 * lost, which another program may still use: only a migration drops a value.
 */
export function widen(handle: Handle, oldLayout: Layout): void {
  const { store, address, body } = handle;
  const layout = store.bindings.widerLayout(oldLayout);
  const wider = store.structures.records.rebuild(body, layout, ({ name }) => oldLayout.field(name));
  store.bodies.replace(address, body, wider);
  writeDefaults(handle, wider, layout, (name) => oldLayout.field(name) === undefined);
}

/** Whether a read may store the defaults of an older object. */
export function mayStoreDefaults({ reads, constructing, engine }: ObjectStore): boolean {
  return !reads.pinned && constructing === undefined && engine.writeLock.isAllowed;
}

/** Within a transaction: gives an object the fields that its class has gained, if it lacks any. */
export function storeDefaults(handle: Handle): void {
  const layout = layoutOf(handle);
  if (handle.store.bindings.fieldsOf(layout).some(({ name }) => !layout.field(name)))
    widen(handle, layout);
}

function refuseChange(): never {
  throw new PnvmError(
    'INVALID_STATE',
    'This is a default that could not be stored when it was read, so a change would be lost. Read the field again where the heap can be written.',
  );
}

/** Makes a copy of a default refuse every change, at any depth. */
export function lockDefault(copy: unknown): unknown {
  for (const each of objectsWithin(copy)) {
    if (binaryTypeOf(each) || handleOf(each)) continue;
    if (types.isMap(each) || types.isSet(each) || types.isDate(each))
      lockOriginal(each, refuseChange);
    Object.freeze(each);
  }
  return copy;
}
