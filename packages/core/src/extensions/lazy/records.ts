import { DamageError, invalidArgument, PnvmError, quote } from '../../common/errors.js';
import { ClassId } from '../../engine/format/blocks.js';
import type { Address, ObjectId } from '../../engine/format/units.js';
import { getValue } from '../../objects/collections/pmap.js';
import { layoutOf } from '../../objects/copy/contents.js';
import { Handle, type ObjectStore } from '../../objects/store/store.js';
import type { ClassDescriptor } from '../../structures/class-table/descriptor.js';
import { Tag } from '../../structures/slot/layout.js';
import { ABSENT, type Value } from '../../structures/slot/values.js';

export const MODES = ['snapshot', 'single-copy'] as const;

/** A class of the heap's own, whose fields hold any value. It is used by handle, with no proxy. */
export class RecordClass<Name extends string> {
  private readonly descriptor: ClassDescriptor;

  constructor(name: string, fields: readonly Name[]) {
    const any = (field: string) => ({ name: field, type: 'any' }) as const;
    this.descriptor = { name, extends: [], versions: [1], fields: fields.map(any) };
  }

  create(store: ObjectStore): Handle {
    return store.create(store.bindings.layoutForDescriptor(this.descriptor).id);
  }

  describes({ store, classId }: Handle): boolean {
    return (
      classId >= ClassId.FirstDescribed &&
      store.classes.layout(classId).name === this.descriptor.name
    );
  }

  /** Damage to the descriptor may have renamed the field, which is then lost, and reads as `null`. */
  get(record: Handle, field: Name): Value {
    if (layoutOf(record).field(field) === undefined) return null;
    const value = record.store.structures.slots.read(this.slotOf(record, field));
    return value === ABSENT ? undefined : value;
  }

  /** Whether any of these fields holds the `null` that salvage leaves in place of a lost value. */
  hasLost(record: Handle, ...fields: Name[]): boolean {
    const { slots } = record.store.structures;
    const layout = layoutOf(record);
    return fields.some(
      (field) =>
        layout.field(field) === undefined || slots.tagOf(this.slotOf(record, field)) === Tag.Null,
    );
  }

  /** Writes nothing if the field holds the value already. */
  set(record: Handle, field: Name, value: Value): void {
    record.store.structures.slots.update(this.slotOf(record, field), value);
  }

  slotOf(record: Handle, field: Name): Address {
    const place = layoutOf(record).field(field);
    if (place === undefined)
      throw new DamageError(`the class ${this.descriptor.name} has no field ${quote(field)}`);
    return record.store.structures.records.addressOf(record.body, place);
  }
}

/** `frozen` is an array of objects from which all the deeply frozen ones of a snapshot are reached. */
export const CHECKPOINT = new RecordClass('pnvm.Checkpoint', ['mode', 'value', 'frozen']);

export function isCheckpoint(value: unknown): value is Handle {
  return value instanceof Handle && CHECKPOINT.describes(value);
}

/** The root of a lazy value. Its methods are for use within a read or a transaction. */
export class CheckpointRoot {
  /** The id of the record that this runtime last recovered or committed. */
  id: ObjectId | undefined;

  constructor(
    private readonly store: ObjectStore,
    readonly name: string,
    private readonly mode: (typeof MODES)[number],
  ) {}

  /** Returns the last checkpoint, if there is one, and notes its id. */
  recover(): Handle | undefined {
    const record = this.stored();
    const mode = record && (CHECKPOINT.get(record, 'mode') as string);
    this.id = record?.id;
    if (mode === undefined || mode === this.mode) return record;
    throw invalidArgument(
      `The lazy value ${quote(this.name)} was stored with mode "${mode}". Open it with that mode, or delete its root.`,
    );
  }

  /** The record that a checkpoint is to replace. There is none at first, or once the root is deleted. */
  claim(): Handle | undefined {
    const record = this.stored();
    if (record === undefined || record.id === this.id) return record;
    throw new PnvmError(
      'IN_USE',
      `Another runtime has checkpointed ${quote(this.name)}, and this checkpoint would overwrite its work. Give each its own name.`,
    );
  }

  /** Puts a new record in the root, for the caller to fill. */
  publish(): Handle {
    const record = CHECKPOINT.create(this.store);
    CHECKPOINT.set(record, 'mode', this.mode);
    const { structures, roots } = this.store;
    structures.maps.set(roots.address, this.name, record);
    return record;
  }

  private stored(): Handle | undefined {
    const record = getValue(this.store.roots, this.name);
    if (record === ABSENT) return undefined;
    if (isCheckpoint(record)) return record;
    throw new PnvmError(
      'ALREADY_EXISTS',
      `The root ${quote(this.name)} holds something other than a checkpoint. Give the lazy value another name.`,
    );
  }
}
