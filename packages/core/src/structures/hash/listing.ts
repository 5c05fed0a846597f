import { DamageError } from '../../common/errors.js';
import { isCell, payloadOf } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, plus, type Address } from '../../engine/format/units.js';
import type { Listing, Position, Row } from '../contract/listing.js';
import { Overtaken } from '../contract/readings.js';
import { malformedSlot } from '../slot/packed-slots.js';
import { outOfOrder, type HashTables } from './hash-tables.js';
import { Entry, requireWhole, Table } from './layout.js';

/** A map, a set or a dictionary, in the order of insertion. A trail is an entry and its id. */
export class TableListing implements Listing {
  readonly size: number;
  readonly isIndexed = false;
  readonly mayRefer = true;

  constructor(
    private readonly tables: HashTables,
    private readonly body: Address,
  ) {
    this.size = tables.size(body);
  }

  first(): Position | undefined {
    return this.follow(payloadOf(this.body), Table.First, 0);
  }

  last(): Position | undefined {
    return this.follow(payloadOf(this.body), Table.Last, Math.max(0, this.size - 1));
  }

  resume(position: Position): Position | undefined {
    const [entry = NO_ADDRESS, id] = position.trail;
    return this.tables.isLive(entry as Address, id) ? position : this.first();
  }

  step({ index, trail }: Position, direction: 1 | -1): Position | undefined {
    const [entry, id] = trail as [Address, number];
    const link = direction > 0 ? Entry.Next : Entry.Previous;
    const next = this.follow(entry, link, Math.max(0, index + direction));
    if (next === undefined || (next.trail[1] - id) * direction > 0) return next;
    throw outOfOrder(entry);
  }

  row({ trail }: Position): Row {
    // Once an entry is deleted, anything may come to lie at its address.
    if (!this.tables.isLive(trail[0] as Address, trail[1])) throw new Overtaken();
    const { slots, rows, allocations } = this.tables.context;
    const entry = trail[0] as Address;
    const key = plus(entry, Entry.Key);
    if (!this.tables.hasValues) return { type: 'any', key };
    const value = slots.valueBeside(key);
    const isSound = slots.isPacked(key)
      ? rows.fits(value, entry + allocations.cellBytes(entry) - value)
      : !slots.isPacked(value);
    return isSound
      ? { type: 'any', key, value }
      : { type: 'any', key, damage: malformedSlot(value) };
  }

  private follow(base: Address, link: number, index: number): Position | undefined {
    const { context, entryClass } = this.tables;
    const entry = context.memory.address(base, link);
    if (entry === NO_ADDRESS) return undefined;
    const id = context.allocations.require(entry, entryClass);
    if (!isCell(entry)) throw new DamageError('an entry is not a cell', blockOf(entry));
    requireWhole(context, entry, entryClass);
    return { index, trail: [entry, id] };
  }
}
