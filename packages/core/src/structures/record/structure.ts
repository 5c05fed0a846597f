import { DamageError, quote, unlessDamaged } from '../../common/errors.js';
import { Chain, isCell } from '../../engine/format/blocks.js';
import { blockOf, Bytes, offsetInBlock, type Address } from '../../engine/format/units.js';
import type { Layout } from '../class-table/layout.js';
import { describeBy } from '../contract/field-sink.js';
import { IndexedListing, type Listing, type Position, type Row } from '../contract/listing.js';
import { faulty } from '../contract/readings.js';
import type { Salvager, SalvageSite } from '../contract/salvage.js';
import type { AllocationKind, Structure } from '../contract/structure.js';
import { hasRules } from '../slot/fields.js';
import { listedSlot } from '../slot/kinds.js';
import { trustedSlots } from '../slot/salvage.js';
import { ForwardField } from './bodies.js';
import { Records } from './records.js';

export const FORWARD: AllocationKind = {
  name: 'forwarding object',
  mark: 'id',
  mayBeOversized: true,
  describe: describeBy([
    [ForwardField.Body, 'address', 'body'],
    [ForwardField.OrdinaryClass, 'u16', 'ordinary class'],
  ]),
};

export const MOVED: AllocationKind = {
  name: 'moved object',
  mark: "owner's id",
  mayBeOversized: true,
  describe: describeBy([[0, 'address', 'moved to']]),
};

class RecordListing extends IndexedListing implements Listing {
  readonly size: number;
  readonly mayRefer = true;

  constructor(
    private readonly records: Records,
    private readonly body: Address,
    private readonly layout: Layout,
  ) {
    super();
    this.size = layout.fields.length;
  }

  row({ index }: Position): Row {
    const { records, body, layout } = this;
    const field = layout.fields[index];
    const slot =
      field.rank < 0
        ? { value: records.addressOf(body, field) }
        : listedSlot(records.context, body, layout.table, field.rank, layout.slotFields.length);
    return { name: field.name, type: field.type, ...slot };
  }
}

class RecordSalvager implements Salvager {
  private readonly source: Records;
  private readonly target: Records;

  constructor(private readonly site: SalvageSite) {
    this.source = new Records(site.source);
    this.target = new Records(site.target);
  }

  copy(body: Address, copy: Address): void {
    const { source, inventory, layouts, values, losses } = this.site;
    const { fields, slotFields, table, isPacked } = layouts.get(inventory.classAt(body)) as Layout;
    const row = isPacked ? trustedSlots(source, body, table, slotFields.length) : [];
    for (const field of fields) {
      const { name, rank } = field;
      const to = this.target.addressOf(copy, field);
      const placed = unlessDamaged(() => this.source.addressOf(body, field));
      if (placed === undefined && !isCell(body))
        losses.add('the value is gone with a part of its object', body, name);
      else if (placed === undefined || (rank >= 0 && row[rank] === undefined))
        values.loseField(body, to, field, name);
      else values.copyField(placed, to, field, name);
    }
  }
}

/** The entry for every described class. Its layout gives the size of its payload, or the least. */
export const RECORD: Structure<Records> = {
  name: 'Object',
  container: 'object',
  mark: 'id',
  open: (context) => new Records(context),
  Salvager: RecordSalvager,
  list: (records, body) => new RecordListing(records, body, records.layoutOf(body)),

  mayPack: (records, body) => records.layoutOf(body).isPacked,

  check(records, body, checkField): void {
    const { fields, slotFields, table, leastWidths } = records.layoutOf(body);
    for (const field of fields)
      if (hasRules(field.type)) checkField(records.addressOf(body, field), field);
    if (leastWidths === undefined) return;
    records.context.rows.walk(body, table, slotFields.length, (slot, width, rank) => {
      if (Math.min(width, Bytes.Block - offsetInBlock(slot)) >= leastWidths[rank]) return;
      const name = quote(slotFields[rank].name);
      throw new DamageError(`field ${name} is too narrow for its type`, blockOf(slot));
    });
  },

  describe(list, payload): void {
    const { layout, offset, length, place } = payload;
    if (layout === undefined) return list.add(offset, length, 'payload', faulty('no descriptor'));
    for (const field of layout.fields) {
      const at = field.offset - place * Chain.PayloadBytes;
      if (field.rank < 0 && at >= 0 && at + field.bytes <= length)
        list.value(offset + at, field.name, field.type);
    }
    if (layout.isPacked) list.row(payload, layout.table, layout.slotFields);
  },
};
