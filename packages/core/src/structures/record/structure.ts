import { unlessDamaged } from '../../common/errors.js';
import type { Allocations } from '../../engine/allocator/allocations.js';
import { Chain } from '../../engine/format/blocks.js';
import type { Address } from '../../engine/format/units.js';
import type { Layout } from '../class-table/layout.js';
import { describeBy } from '../contract/field-sink.js';
import { IndexedListing, type Listing, type Position, type Row } from '../contract/listing.js';
import { faulty } from '../contract/readings.js';
import type { Salvager, SalvageSite } from '../contract/salvage.js';
import type { AllocationKind, Structure } from '../contract/structure.js';
import { hasRules } from '../slot/fields.js';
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
    private readonly allocations: Allocations,
    private readonly body: Address,
    private readonly layout: Layout,
  ) {
    super();
    this.size = layout.fields.length;
  }

  row({ index }: Position): Row {
    const { name, type, offset } = this.layout.fields[index];
    return { name, type, value: this.allocations.payloadAt(this.body, offset) };
  }
}

class RecordSalvager implements Salvager {
  constructor(private readonly site: SalvageSite) {}

  copy(body: Address, copy: Address): void {
    const { source, target, inventory, layouts, values, losses } = this.site;
    for (const field of (layouts.get(inventory.classAt(body)) as Layout).fields) {
      const { name, offset } = field;
      const from = unlessDamaged(() => source.allocations.payloadAt(body, offset));
      if (from === undefined) losses.add('the value is gone with a part of its object', body, name);
      else values.copyField(from, target.allocations.payloadAt(copy, offset), field, name);
    }
  }
}

/** The entry for every described class. The size of its payload is its layout's. */
export const RECORD: Structure<Records> = {
  name: 'Object',
  container: 'object',
  mark: 'id',
  open: (context) => new Records(context),
  Salvager: RecordSalvager,
  list: (records, body) =>
    new RecordListing(records.context.allocations, body, records.layoutOf(body)),

  check(records, body, checkField): void {
    for (const field of records.layoutOf(body).fields)
      if (hasRules(field.type))
        checkField(records.context.allocations.payloadAt(body, field.offset), field);
  },

  describe(list, { layout, offset, length, place }): void {
    if (layout === undefined) return list.add(offset, length, 'payload', faulty('no descriptor'));
    for (const field of layout.fields) {
      const at = field.offset - place * Chain.PayloadBytes;
      if (at >= 0 && at + field.bytes <= length) list.value(offset + at, field.name, field.type);
    }
  },
};
