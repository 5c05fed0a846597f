import type { Address } from '../../engine/format/units.js';
import type { Layout } from '../../structures/class-table/layout.js';
import type { Field } from '../../structures/slot/fields.js';
import { writeField } from '../schema/field-values.js';
import type { Handle } from '../store/store.js';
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
