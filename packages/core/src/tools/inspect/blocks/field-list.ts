import { Cell, Chain } from '../../../engine/format/blocks.js';
import {
  Bytes,
  NO_ADDRESS,
  plus,
  startOf,
  type Address,
  type Block,
} from '../../../engine/format/units.js';
import type { Segment } from '../../../engine/media/segments.js';
import { ADDRESS_BYTES, addressAt } from '../../../engine/memory/memory.js';
import type {
  FieldSink,
  FieldTable,
  Payload,
  Scalar,
} from '../../../structures/contract/field-sink.js';
import {
  absent,
  constant,
  link,
  number,
  type Reading,
} from '../../../structures/contract/readings.js';
import { Radix } from '../../../structures/radix/radix-trees.js';
import {
  FIELD_BYTES,
  isSlotType,
  type Field,
  type TypeName,
} from '../../../structures/slot/fields.js';
import { packedSizeAt } from '../../../structures/slot/packed.js';
import type { Inspection } from '../inspection.js';
import { readValue } from '../objects.js';

/** Some bytes of a block, and what they mean. */
export interface BlockField extends Reading {
  readonly offset: number;
  readonly length: number;
  /** It may be the name of a stored field, so like the text it must be escaped for a terminal. */
  readonly name: string;
  /** 1 for a field within a cell or a record. It follows the field for the whole cell or record. */
  readonly depth: number;
}

const SCALAR_BYTES = {
  u8: 1,
  u16: 2,
  u32: 4,
  u48: 6,
  hash: 4,
  block: 4,
  address: ADDRESS_BYTES,
  radix: Radix.Height + 1,
} satisfies Record<Scalar, number>;

/** Gathers the fields of one block. */
export class FieldList implements FieldSink {
  readonly fields: BlockField[] = [];
  private depth = 0;

  constructor(
    readonly inspection: Inspection,
    readonly start: Address,
    readonly copy: Segment,
  ) {}

  /** Empties the list, before a retry. */
  cleared(): this {
    this.fields.length = this.depth = 0;
    return this;
  }

  add(offset: number, length: number, name: string, reading: Reading): void {
    this.fields.push({ offset, length, name, depth: this.depth, ...reading });
  }

  /** Adds a field for a cell or a record as a whole, and then those within it. */
  group(offset: number, length: number, name: string, reading: Reading, within: () => void): void {
    this.add(offset, length, name, reading);
    this.depth++;
    within();
    this.depth--;
  }

  uint(offset: number, length: number): number {
    return this.copy.bytes.readUIntLE(offset, length);
  }

  table(base: number, fields: FieldTable): void {
    for (const [offset, type, name, names] of fields) {
      const meaning = names?.[this.uint(base + offset, SCALAR_BYTES[type])];
      const reading = meaning ? constant(meaning) : this.read(base + offset, type);
      this.add(base + offset, SCALAR_BYTES[type], name, reading);
    }
  }

  /** A slot, or a field of a declared class. */
  value(offset: number, name: string, type: TypeName = 'any'): void {
    const reading = readValue(this.inspection, plus(this.start, offset), type);
    const packedBytes = isSlotType(type) ? packedSizeAt(this.copy.bytes, offset) : 0;
    this.add(
      offset,
      Math.min(packedBytes || FIELD_BYTES[type], Bytes.Block - offset),
      name,
      reading,
    );
  }

  row(
    { offset, length, place }: Payload,
    table: number,
    slots: readonly Pick<Field, 'name' | 'type'>[],
  ): void {
    const { inspection } = this;
    const isChain = offset === Chain.Payload;
    const master = place === 0 ? this.start : startOf(this.uint(Chain.Mark, 4) as Block);
    const holder = isChain ? master : plus(this.start, offset - Cell.Payload);
    const tableBytes = Math.min((isChain ? 2 : 1) * slots.length, length - table);
    const text = `of ${slots.length} packed ${slots.length === 1 ? 'slot' : 'slots'}`;
    if (place === 0 && tableBytes > 0)
      this.add(offset + table, tableBytes, 'offsets', constant(text));
    slots.forEach(({ name, type }, rank) => {
      const slot = inspection.tryRead(() => inspection.structures.rows.slotAt(holder, table, rank));
      const at = (slot ?? NO_ADDRESS) - this.start;
      if (at >= offset && at < offset + length) this.value(at, name, type);
    });
  }

  private read(offset: number, type: Scalar): Reading {
    const value = this.uint(offset, type === 'radix' ? SCALAR_BYTES.block : SCALAR_BYTES[type]);
    if (type === 'hash') return constant(`0x${value.toString(16).padStart(8, '0')}`);
    if (type === 'address') return link(addressAt(this.copy.view, offset));
    if (type === 'block') return link(startOf(value as Block));
    if (type !== 'radix') return number(value);
    if (value === 0) return absent('empty');
    const root = link(startOf(value as Block));
    return { ...root, text: `${root.text}, height ${this.uint(offset + Radix.Height, 1)}` };
  }
}
