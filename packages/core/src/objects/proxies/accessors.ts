import { PnvmError } from '../../common/errors.js';
import { step } from '../../common/paths.js';
import { Chain, payloadOf } from '../../engine/format/blocks.js';
import { plus } from '../../engine/format/units.js';
import type { ClassTable } from '../../structures/class-table/class-table.js';
import type { Layout } from '../../structures/class-table/layout.js';
import {
  defaultOf,
  holdsObjects,
  type Field,
  type TypeName,
} from '../../structures/slot/fields.js';
import { ABSENT, isAbsent, type Absent, type Value } from '../../structures/slot/values.js';
import { layoutOf } from '../copy/contents.js';
import { admit } from '../copy/copier.js';
import { writeField } from '../schema/field-rules.js';
import type { Handle } from '../store/store.js';
import { ATOMIC } from './atomic-methods.js';
import { ProxyBase } from './proxy-base.js';

const { handleOf } = ProxyBase;

/** One declared field, with an inline cache of where it lay in the layout that it last met. */
class FieldAccessor {
  readonly holdsObjects: boolean;
  private layout: Layout | undefined;
  private field: Field | undefined;
  /** The heap and the class of that layout, if the field lies in the first block of its objects. */
  private classes: ClassTable | undefined;
  private classId = 0;

  constructor(
    readonly name: string,
    readonly type: TypeName,
  ) {
    this.holdsObjects = holdsObjects(type);
  }

  /**
   * The field, read with as few calls as can be, or `ABSENT` if that cannot be done or does not
   * count. It takes a third of the time of a general read.
   */
  tryRead(handle: Handle): Value | Absent {
    const { structures, classes, reads } = handle.store;
    if (
      handle.epoch !== structures.memory.epoch ||
      handle.bodyClassId !== this.classId ||
      classes !== this.classes
    )
      return ABSENT;
    const field = this.field as Field;
    try {
      const value = structures.fields.read(plus(payloadOf(handle.body), field.offset), field);
      return reads.isValid() && classes.isCurrent(this.layout as Layout) ? value : ABSENT;
    } catch {
      return ABSENT;
    }
  }

  /** There is none in an object that was stored before its class gained the field. */
  fieldIn(layout: Layout, handle: Handle): Field | undefined {
    if (layout !== this.layout) this.meet(layout, handle);
    return this.field;
  }

  private meet(layout: Layout, { store }: Handle): void {
    const field = layout.field(this.name);
    const declared =
      field ?? store.bindings.fieldsOf(layout).find(({ name }) => name === this.name);
    if (declared?.type !== this.type) {
      throw new PnvmError(
        'CLASS_MISMATCH',
        `This stored ${layout.name} has been migrated, and has no field${step(this.name)} of type ${this.type}.`,
      );
    }
    this.field = field;
    this.layout = layout;
    this.classes = store.classes;
    this.classId = field !== undefined && field.offset < Chain.PayloadBytes ? layout.id : 0;
  }
}

function readField(handle: Handle, accessor: FieldAccessor): Value {
  const field = accessor.fieldIn(layoutOf(handle), handle);
  return field
    ? handle.store.structures.records.read(handle.body, field)
    : defaultOf(accessor.type);
}

function assignField(handle: Handle, accessor: FieldAccessor, value: unknown): void {
  const admitted = accessor.holdsObjects
    ? admit(handle, value, layoutOf(handle).name ?? '', accessor.name)
    : value;
  for (;;) {
    const layout = layoutOf(handle);
    const field = accessor.fieldIn(layout, handle);
    if (field) return writeField(handle.store.structures, handle.body, layout, field, admitted);
    widen(handle, layout);
  }
}

/**
 * Gives an older object every field that its class now has. It also keeps those that the class has
 * lost, which another program may still use: only a migration drops a value.
 */
function widen({ store, address, body }: Handle, oldLayout: Layout): void {
  const layout = store.bindings.widerLayout(oldLayout);
  const wider = store.bodies.allocate(layout.id, layout.payloadBytes);
  for (const old of oldLayout.fields)
    store.structures.records.moveField(body, old, wider, layout.field(old.name) as Field);
  store.bodies.replace(address, body, wider);
}

/** Accessors are closures, not generated source, so no name ever becomes code. */
export function defineAccessor(prototype: ProxyBase, name: string, type: TypeName): void {
  const accessor = new FieldAccessor(name, type);
  function get(this: ProxyBase): unknown {
    const handle = handleOf(this);
    const quick = accessor.tryRead(handle);
    const value = isAbsent(quick) ? handle.store.reads.run(readField, handle, accessor) : quick;
    return accessor.holdsObjects ? handle.store.present(value) : value;
  }
  function set(this: ProxyBase, value: unknown): void {
    const handle = handleOf(this);
    if (handle.store.constructing === handle) throw writeInConstructor(handle, name);
    handle.store.transactions.run(assignField, handle, accessor, value);
  }
  ATOMIC.add(set);
  Object.defineProperty(prototype, name, { enumerable: true, configurable: true, get, set });
}

function writeInConstructor({ store, classId }: Handle, name: string): PnvmError {
  return new PnvmError(
    'INVALID_STATE',
    `${store.classes.layout(classId).name}${step(name)} is set by a constructor, which runs again for ` +
      'each proxy and would overwrite what is stored. Pass first values to heap.create() instead.',
  );
}
