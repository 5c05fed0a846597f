import { PnvmError } from '../../common/errors.js';
import { step } from '../../common/paths.js';
import type { ClassTable } from '../../structures/class-table/class-table.js';
import type { Layout } from '../../structures/class-table/layout.js';
import { holdsObjects, type Field, type TypeName } from '../../structures/slot/fields.js';
import {
  ABSENT,
  isAbsent,
  isPrimitiveValue,
  type Absent,
  type Value,
} from '../../structures/slot/values.js';
import { layoutOf } from '../copy/contents.js';
import { admit } from '../copy/copier.js';
import { lockDefault, mayStoreDefaults, widen } from '../copy/defaults.js';
import { toPlain } from '../copy/to-plain.js';
import type { DeclaredType } from '../schema/field-types.js';
import { initialValueOf, requireInnerFit, writeField } from '../schema/field-values.js';
import { handleOf, type Handle } from '../store/store.js';
import { ATOMIC } from './atomic-methods.js';
import { dataProperty } from './proxy-base.js';

/** One declared field, with an inline cache of where it lay in the layout that it last met. */
export class FieldAccessor {
  readonly type: TypeName;
  readonly holdsObjects: boolean;
  /** While set, is given each assignment, and must call `assign`. */
  intercept: ((handle: Handle, assign: () => void) => void) | undefined;
  private layout: Layout | undefined;
  private field: Field | undefined;
  /** The heap and the class of that layout, if it has the field, and that needs no check. */
  private classes: ClassTable | undefined;
  private classId = 0;

  constructor(
    readonly name: string,
    readonly declared: DeclaredType,
  ) {
    this.type = declared.type;
    this.holdsObjects = holdsObjects(this.type);
  }

  get(handle: Handle): unknown {
    const quick = this.tryRead(handle);
    const value = isAbsent(quick) ? handle.store.reads.run(readField, handle, this) : quick;
    if (isAbsent(value)) return this.getDefault(handle);
    return typeof value === 'object' ? handle.store.present(value) : value;
  }

  set(handle: Handle, value: unknown): void {
    const { transactions, constructing } = handle.store;
    if (constructing === handle) throw writeInConstructor(handle, this.name);
    if (this.intercept === undefined) transactions.run(assignField, handle, this, value);
    else this.intercept(handle, () => transactions.run(assignField, handle, this, value));
  }

  /**
   * For an object that was stored before its class gained the field. A default that is an object, or
   * comes from a function, is stored now, so that it stays the same and changes to it last.
   */
  private getDefault(handle: Handle): unknown {
    const { store } = handle;
    const { initial } = this.declared;
    if (isPrimitiveValue(initial)) return store.present(initialValueOf(this.declared) as Value);
    if (!mayStoreDefaults(store)) return lockDefault(toPlain(initialValueOf(this.declared)));
    store.transactions.run(provideField, handle, this);
    return this.get(handle);
  }

  /**
   * The field, read with as few calls as can be, or `ABSENT` if that cannot be done or does not
   * count. It takes a third of the time of a general read.
   */
  private tryRead(handle: Handle): Value | Absent {
    const { structures, classes, reads } = handle.store;
    if (
      handle.epoch !== structures.memory.epoch ||
      handle.bodyClassId !== this.classId ||
      classes !== this.classes
    )
      return ABSENT;
    const field = this.field as Field;
    try {
      const value = structures.records.read(handle.body, field);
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
    const isQuick = field !== undefined && !this.declared.inner;
    this.classId = isQuick ? layout.id : 0;
  }
}

function readField(handle: Handle, accessor: FieldAccessor): Value | Absent {
  const field = accessor.fieldIn(layoutOf(handle), handle);
  if (field === undefined) return ABSENT;
  const { structures } = handle.store;
  const { inner } = accessor.declared;
  const value = structures.records.read(handle.body, field);
  if (inner) requireInnerFit(structures, layoutOf(handle), field.name, inner, value);
  return value;
}

function assignField(handle: Handle, accessor: FieldAccessor, value: unknown): void {
  const { store } = handle;
  const admitted = accessor.holdsObjects
    ? admit(handle, value, layoutOf(handle).name ?? '', accessor.name)
    : value;
  const field = provideField(handle, accessor);
  const layout = store.classes.layout(handle.bodyClassId);
  writeField(store.structures, handle.body, layout, field, accessor.declared, admitted);
  store.strict?.noteValue(value);
}

function provideField(handle: Handle, accessor: FieldAccessor): Field {
  for (;;) {
    const layout = layoutOf(handle);
    const field = accessor.fieldIn(layout, handle);
    if (field) return field;
    widen(handle, layout);
  }
}

/** The accessor behind each getter and setter that `defineAccessor` has made. */
const ACCESSORS = new WeakMap<object, FieldAccessor>();

/** The field that a property of a prototype reads and writes, unless the program overrides it. */
export function accessorBehind(
  property: PropertyDescriptor | undefined,
): FieldAccessor | undefined {
  const { get, set } = (property ?? {}) as { get?: object; set?: object };
  const accessor = get && ACCESSORS.get(get);
  return set && ACCESSORS.get(set) === accessor ? accessor : undefined;
}

/**
 * A proxy goes straight to its fields. These accessors serve `super.field`, and the clones that
 * libraries make, which have the prototype but no handle, and keep their fields as own properties.
 * They are closures, not generated source, so no name ever becomes code.
 */
export function defineAccessor(prototype: object, name: string, declared: DeclaredType): void {
  const accessor = new FieldAccessor(name, declared);
  function get(this: object): unknown {
    const handle = handleOf(this);
    return handle && accessor.get(handle);
  }
  function set(this: object, value: unknown): void {
    const handle = handleOf(this);
    if (handle === undefined) Object.defineProperty(this, name, dataProperty(value));
    else accessor.set(handle, value);
  }
  ACCESSORS.set(get, accessor).set(set, accessor);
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
