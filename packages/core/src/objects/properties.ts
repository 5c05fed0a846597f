import { ClassId, payloadOf } from '../engine/format/blocks.js';
import { NO_ADDRESS, plus, type Address } from '../engine/format/units.js';
import type { ClassTable } from '../structures/class-table/class-table.js';
import type { Field, Layout } from '../structures/class-table/layout.js';
import { BEFORE_FIRST } from '../structures/hash/cursor.js';
import { isDictionaryClass } from '../structures/kinds.js';
import { Entry, Table } from '../structures/layouts.js';
import type { Bodies } from '../structures/record/bodies.js';
import type { Structures } from '../structures/registry.js';
import { Tag } from '../structures/slot/layout.js';
import { ABSENT, requireName, type Absent, type Value } from '../structures/slot/values.js';
import type { Handle } from './handle.js';
import { isArrayIndex, type Shapes } from './schema/shapes.js';

/**
 * The properties of plain objects. One with a shape has a slot for each key, which is empty if the
 * property was deleted. A dictionary has a hash table.
 */
export class Properties {
  constructor(
    private readonly structures: Structures,
    private readonly classes: ClassTable,
    private readonly shapes: Shapes,
    private readonly bodies: Bodies,
  ) {}

  get(object: Handle, key: string): Value | Absent {
    const slot = this.find(object, key);
    return slot === NO_ADDRESS ? ABSENT : this.structures.slots.read(slot);
  }

  has(object: Handle, key: string): boolean {
    const slot = this.find(object, key);
    return slot !== NO_ADDRESS && this.structures.slots.tagOf(slot) !== Tag.Empty;
  }

  /** In JavaScript's order: array indexes rising, then the rest as they were added. */
  keys(object: Handle): string[] {
    const body = this.bodies.of(object);
    const { classId } = this.bodies;
    if (!isDictionaryClass(classId))
      return this.present(body, this.classes.layout(classId)).map(({ name }) => name);
    const { cursors, slots } = this.structures;
    const keys: string[] = [];
    const table = payloadOf(body);
    for (
      let at = cursors.after(BEFORE_FIRST, table, ClassId.MapEntry);
      at;
      at = cursors.after(at, table, ClassId.MapEntry)
    ) {
      keys.push(requireName(slots.read(plus(at.entry, Entry.Key))));
    }
    const indexes = keys.filter(isArrayIndex).sort((a, b) => Number(a) - Number(b));
    return indexes.length === 0 ? keys : indexes.concat(keys.filter((key) => !isArrayIndex(key)));
  }

  set(object: Handle, key: string, value: Value): void {
    const { slots, tables } = this.structures;
    const body = this.bodies.of(object);
    const { classId } = this.bodies;
    if (isDictionaryClass(classId)) return tables.set(payloadOf(body), key, value);
    const layout = this.classes.layout(classId);
    const field = layout.field(key);
    if (field !== undefined && this.keepsOrder(body, layout, field)) {
      return slots.write(this.slotOf(body, field), value);
    }
    this.makeRoomFor(object.address, body, layout, key);
    this.set(object, key, value);
  }

  /** Needs no free space. */
  delete(object: Handle, key: string): void {
    const body = this.bodies.of(object);
    if (isDictionaryClass(this.bodies.classId)) {
      this.structures.tables.delete(payloadOf(body), key, ClassId.MapEntry);
    } else if (this.has(object, key)) {
      this.structures.slots.clear(this.find(object, key));
    }
  }

  private find(object: Handle, key: string): Address {
    const body = this.bodies.of(object);
    const { classId } = this.bodies;
    if (isDictionaryClass(classId)) {
      const entry = this.structures.tables.find(payloadOf(body), key);
      return entry === NO_ADDRESS ? entry : plus(entry, Entry.Value);
    }
    const field = this.classes.layout(classId).field(key);
    return field === undefined ? NO_ADDRESS : this.slotOf(body, field);
  }

  /** A property that is added must come last, even if its key once had an earlier slot. */
  private keepsOrder(body: Address, { fields }: Layout, field: Field): boolean {
    return (
      this.isFilled(body, field) ||
      !fields.slice(field.index).some((later) => this.isFilled(body, later))
    );
  }

  /** Moves the properties to a body in which `key` can come last. */
  private makeRoomFor(object: Address, body: Address, layout: Layout, key: string): void {
    const { slots, tables } = this.structures;
    const kept = this.present(body, layout);
    const shape = this.shapes.forGrownObject([...kept.map(({ name }) => name), key]);
    const newBody = this.bodies.allocate(
      shape?.id ?? ClassId.Dictionary,
      shape?.payloadBytes ?? Table.Bytes,
    );
    kept.forEach((field, index) => {
      const slot = shape
        ? this.slotOf(newBody, shape.fields[index])
        : plus(tables.provide(payloadOf(newBody), field.name, ClassId.MapEntry), Entry.Value);
      slots.move(this.slotOf(body, field), slot);
    });
    this.bodies.replace(object, body, newBody);
  }

  private present(body: Address, { fields }: Layout): Field[] {
    return fields.filter((field) => this.isFilled(body, field));
  }

  private isFilled(body: Address, field: Field): boolean {
    return this.structures.slots.tagOf(this.slotOf(body, field)) !== Tag.Empty;
  }

  private slotOf(body: Address, { offset }: Field): Address {
    return this.structures.allocations.payloadAt(body, offset);
  }
}
