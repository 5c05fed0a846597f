import { ClassId } from '../../engine/format/blocks.js';
import { NO_ADDRESS, type Address } from '../../engine/format/units.js';
import type { Layout } from '../../structures/class-table/layout.js';
import type { Located } from '../../structures/record/bodies.js';
import type { Structures } from '../../structures/registry.js';
import type { Field } from '../../structures/slot/fields.js';
import { Tag } from '../../structures/slot/layout.js';
import { ABSENT, requireName, type Absent, type Value } from '../../structures/slot/values.js';
import { isArrayIndex, type Shapes } from '../schema/shapes.js';

/**
 * The properties of plain objects. One with a shape has a slot for each key, which is empty if the
 * property was deleted. A dictionary has a hash table.
 */
export class Properties {
  constructor(
    private readonly structures: Structures,
    private readonly shapes: Shapes,
  ) {}

  /** The commonest read, with as few calls as can be. It gives `ABSENT` if `get` must be asked. */
  tryGet({ epoch, body, bodyClassId }: Located, key: string): Value | Absent {
    const { memory, classes, records, reads } = this.structures;
    if (epoch !== memory.epoch || bodyClassId < ClassId.FirstDescribed) return ABSENT;
    try {
      const field = classes.layout(bodyClassId).field(key);
      const value = field === undefined ? ABSENT : records.readSlot(body, field);
      return reads.isValid() ? value : ABSENT;
    } catch {
      return ABSENT;
    }
  }

  get(object: Located, key: string): Value | Absent {
    const shape = this.shapeOf(object);
    const field = shape?.field(key);
    if (field !== undefined) return this.structures.records.readSlot(object.body, field);
    const slot = shape ? NO_ADDRESS : this.find(object, key);
    return slot === NO_ADDRESS ? ABSENT : this.structures.slots.read(slot);
  }

  has(object: Located, key: string): boolean {
    const slot = this.find(object, key);
    return slot !== NO_ADDRESS && this.structures.slots.tagOf(slot) !== Tag.Empty;
  }

  /** In JavaScript's order: array indexes rising, then the rest as they were added. */
  keys(object: Located): string[] {
    const { maps, slots } = this.structures;
    const shape = this.shapeOf(object);
    if (shape) return this.present(object.body, shape).map(({ name }) => name);
    const keys: string[] = [];
    for (let at = maps.next(object.body); at; at = maps.next(object.body, at))
      keys.push(requireName(slots.read(at.slot)));
    const indexes = keys.filter(isArrayIndex).sort((a, b) => Number(a) - Number(b));
    return indexes.length === 0 ? keys : indexes.concat(keys.filter((key) => !isArrayIndex(key)));
  }

  set(object: Located, key: string, value: Value): void {
    const shape = this.shapeOf(object);
    const { body } = object;
    if (!shape) return this.structures.maps.set(body, key, value);
    const field = shape.field(key);
    if (field === undefined || !this.keepsOrder(body, shape, field))
      this.makeRoomFor(object, shape, key);
    else if (this.structures.records.tryWrite(body, shape, field, value)) return;
    else this.widen(object, shape, field);
    this.set(object, key, value);
  }

  /** Needs no free space. */
  delete(object: Located, key: string): void {
    if (!this.shapeOf(object)) this.structures.maps.delete(object.body, key);
    else if (this.has(object, key)) this.structures.slots.clear(this.find(object, key));
  }

  /** Brings `object` up to date. A dictionary has no shape. */
  private shapeOf(object: Located): Layout | undefined {
    const { bodies, classes } = this.structures;
    bodies.of(object);
    const classId = object.bodyClassId;
    return classId >= ClassId.FirstDescribed ? classes.layout(classId) : undefined;
  }

  private find(object: Located, key: string): Address {
    const shape = this.shapeOf(object);
    if (!shape) {
      const slot = this.structures.maps.find(object.body, key);
      return slot === NO_ADDRESS ? slot : this.structures.slots.valueBeside(slot);
    }
    const field = shape.field(key);
    return field === undefined ? NO_ADDRESS : this.slotOf(object.body, field);
  }

  /** A property that is added must come last, even if its key once had an earlier slot. */
  private keepsOrder(body: Address, { fields }: Layout, field: Field): boolean {
    return (
      this.isFilled(body, field) ||
      !fields.slice(field.index).some((later) => this.isFilled(body, later))
    );
  }

  /** Moves the properties to a body in which `key` can come last. */
  private makeRoomFor({ address, body }: Located, layout: Layout, key: string): void {
    const { structures } = this;
    const { slots, maps, records, bodies } = structures;
    const kept = this.present(body, layout);
    const shape = this.shapes.forGrownObject([...kept.map(({ name }) => name), key]);
    if (shape)
      return bodies.replace(
        address,
        body,
        records.rebuild(body, shape, ({ index }) => kept.at(index)),
      );
    const table = structures.allocateBlank(ClassId.Dictionary, 0);
    for (const field of kept)
      slots.put(
        slots.valueBeside(maps.provide(table, field.name)),
        slots.take(this.slotOf(body, field)),
      );
    bodies.replace(address, body, table);
  }

  /** Moves the properties to a body in which this one, whose value stays, has room for any other. */
  private widen({ address, body }: Located, shape: Layout, narrow: Field): void {
    const { slots, records, bodies } = this.structures;
    const wider = records.rebuild(body, shape, (field) => (field === narrow ? undefined : field));
    slots.put(this.slotOf(wider, narrow), slots.take(this.slotOf(body, narrow)));
    bodies.replace(address, body, wider);
  }

  private present(body: Address, { fields }: Layout): Field[] {
    return fields.filter((field) => this.isFilled(body, field));
  }

  private isFilled(body: Address, field: Field): boolean {
    return this.structures.slots.tagOf(this.slotOf(body, field)) !== Tag.Empty;
  }

  private slotOf(body: Address, field: Field): Address {
    return this.structures.records.addressOf(body, field);
  }
}
