import { PnvmError } from '../../common/errors.js';
import { step } from '../../common/paths.js';
import { Chain, payloadOf } from '../../engine/format/blocks.js';
import { plus } from '../../engine/format/units.js';
import type { ClassTable } from '../../structures/class-table/class-table.js';
import type { TypeName } from '../../structures/class-table/descriptor.js';
import type { Field, Layout } from '../../structures/class-table/layout.js';
import { ABSENT, isAbsent, type Absent, type Value } from '../../structures/slot/values.js';
import { layoutOf } from '../copy/contents.js';
import type { Handle } from '../handle.js';
import { widen } from '../schema/evolution.js';
import { defaultOf, holdsObjects } from '../schema/field-rules.js';
import { ATOMIC } from './atomic-methods.js';
import { ProxyBase } from './proxy-base.js';

const { handleOf } = ProxyBase;

/** One declared field, and where it lay in the layout that it last met. */
class Accessor {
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
    const { fields, classes, engine } = handle.store;
    if (
      handle.epoch !== engine.memory.epoch ||
      handle.bodyClassId !== this.classId ||
      classes !== this.classes
    )
      return ABSENT;
    const field = this.field as Field;
    try {
      const value = fields.readAt(plus(payloadOf(handle.body), field.offset), field);
      return engine.reads.isValid() && classes.isCurrent(this.layout as Layout) ? value : ABSENT;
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

function readField(handle: Handle, accessor: Accessor): Value {
  const { bodies, classes, fields } = handle.store;
  const body = bodies.of(handle);
  const field = accessor.fieldIn(classes.layout(bodies.classId), handle);
  return field === undefined ? defaultOf(accessor.type) : fields.read(body, field);
}

function writeField(handle: Handle, accessor: Accessor, value: unknown): void {
  const { store } = handle;
  const { bodies, classes } = store;
  const admitted = accessor.holdsObjects
    ? store.admit(value, handle, layoutOf(handle).name ?? '', accessor.name)
    : value;
  for (;;) {
    const body = bodies.of(handle);
    const layout = classes.layout(bodies.classId);
    const field = accessor.fieldIn(layout, handle);
    if (field !== undefined) return store.fields.write(body, layout, field, admitted);
    widen(handle, body, layout);
  }
}

/** Accessors are closures, not generated source, so no name ever becomes code. */
export function defineAccessor(prototype: ProxyBase, name: string, type: TypeName): void {
  const accessor = new Accessor(name, type);
  function get(this: ProxyBase): unknown {
    const handle = handleOf(this);
    const quick = accessor.tryRead(handle);
    const value = isAbsent(quick) ? handle.store.read(readField, handle, accessor) : quick;
    return accessor.holdsObjects ? handle.store.present(value) : value;
  }
  function set(this: ProxyBase, value: unknown): void {
    const handle = handleOf(this);
    if (handle.store.bindings.constructing === handle) throw writeInConstructor(handle, name);
    handle.store.write(writeField, handle, accessor, value);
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
