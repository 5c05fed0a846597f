// A record is the body of an instance of a declared class, or of a plain object that has a shape. Its
// class's `Layout` gives the offsets of its fields. In a packed layout only the numbers have those, and
// the slots follow in a row. An object that outgrows its allocation cannot change its address, so it
// forwards to a new body: see `bodies.ts`.
import type { Step } from '../../common/paths.js';
import type { Address } from '../../engine/format/units.js';
import type { Layout } from '../class-table/layout.js';
import type { StructureContext } from '../contract/context.js';
import type { Accessor, SlotVisitor } from '../contract/structure.js';
import { defaultOf, type Field } from '../slot/fields.js';
import { PackedSize } from '../slot/packed.js';
import { ROOM } from '../slot/row-packer.js';
import { ABSENT, isAbsent, type Absent, type Value } from '../slot/values.js';

const NO_PARTS: readonly Address[] = [];

export class Records implements Accessor {
  constructor(readonly context: StructureContext) {}

  layoutOf(body: Address): Layout {
    return this.context.classes.objectLayout(this.context.allocations.classOf(body));
  }

  /** A record whose fields have their defaults, and room for any value. */
  allocateBlank(layout: Layout, mark: number): Address {
    if (!layout.isPacked)
      return this.context.allocator.allocate(layout.id, layout.payloadBytes, mark);
    return this.allocatePacked(
      layout,
      layout.slotFields.map(() => ABSENT),
      layout.name !== undefined,
      mark,
    );
  }

  /** A record of a packed layout, with a value for each slot. `RowPacker.pack` says what `areStored` means. */
  allocatePacked(
    layout: Layout,
    values: readonly unknown[],
    areStored: boolean,
    mark: number,
    leastWidths = layout.leastWidths,
  ): Address {
    const { packer, allocator } = this.context;
    packer.pack(values, layout.table, areStored, leastWidths);
    const body = allocator.allocate(layout.id, packer.payloadBytes, mark);
    packer.fill(body);
    return body;
  }

  addressOf(body: Address, { offset, rank }: Field): Address {
    const { allocations, rows } = this.context;
    return rank < 0 ? allocations.payloadAt(body, offset) : rows.slotAt(body, offset, rank);
  }

  /** The field of a declared class. */
  read(body: Address, field: Field): Value {
    if (field.rank < 0) return this.context.fields.read(this.addressOf(body, field), field);
    const value = this.context.rows.read(body, field.offset, field.rank);
    return isAbsent(value) ? defaultOf(field.type) : value;
  }

  /** The property of a plain object. */
  readSlot(body: Address, field: Field): Value | Absent {
    if (field.rank < 0) return this.context.slots.read(this.addressOf(body, field));
    return this.context.rows.read(body, field.offset, field.rank);
  }

  /** For a value of the field's type. Returns false, and changes nothing, if a property is too narrow. */
  tryWrite(body: Address, layout: Layout, field: Field, value: unknown): boolean {
    const { rows, fields } = this.context;
    if (field.rank >= 0)
      return rows.tryWrite(
        body,
        field.offset,
        field.rank,
        layout.slotFields.length,
        value as Value,
      );
    fields.write(this.addressOf(body, field), field, value);
    return true;
  }

  /**
   * A body of another layout, which takes over the fields that `sourceOf` names in the old one, with
   * whatever they own. The others have their defaults, and room for any value.
   */
  rebuild(
    oldBody: Address,
    layout: Layout,
    sourceOf: (field: Field) => Field | undefined,
  ): Address {
    const { memory, slots } = this.context;
    const sources = layout.fields.map(sourceOf);
    const contents = layout.slotFields.map(({ index }) => {
      const source = sources[index];
      return source === undefined ? ROOM : slots.take(this.addressOf(oldBody, source));
    });
    const widths =
      layout.leastWidths ?? Uint8Array.from(sources, (source) => this.roomIn(oldBody, source));
    const body = layout.isPacked
      ? this.allocatePacked(layout, contents, true, 0, widths)
      : this.allocateBlank(layout, 0);
    for (const field of layout.fields) {
      const source = sources[field.index];
      if (source === undefined || field.rank >= 0) continue;
      const [from, to] = [this.addressOf(oldBody, source), this.addressOf(body, field)];
      if (source.rank < 0) memory.copy(from, to, field.bytes);
      else slots.put(to, slots.take(from), field.bytes);
    }
    return body;
  }

  /** A slot that was widened stays so, or two properties could take turns at having the record rebuilt. */
  private roomIn(body: Address, field: Field | undefined): number {
    if (field === undefined || field.rank < 0) return 0;
    const { length } = this.layoutOf(body).slotFields;
    return Math.min(
      PackedSize.Any,
      this.context.rows.widthAt(body, field.offset, field.rank, length),
    );
  }

  walk(body: Address, visit: SlotVisitor): Iterable<Address> {
    const { isPacked, table, slotFields } = this.layoutOf(body);
    if (isPacked) this.context.rows.walk(body, table, slotFields.length, visit);
    else
      for (let rank = 0; rank < slotFields.length; rank++)
        visit(this.addressOf(body, slotFields[rank]), slotFields[rank].bytes, rank);
    return NO_PARTS;
  }

  stepTo(body: Address, _slot: Address, index: number): Step {
    return this.layoutOf(body).slotFields[index].name;
  }
}
