import { DamageError } from '../../common/errors.js';
import { Cell, ClassId, isCell } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, plus, type Address } from '../../engine/format/units.js';
import type { Inspection } from '../../tools/inspect/inspection.js';
import { requirePayload } from '../../tools/inspect/payloads.js';
import { treeBlocks } from '../../tools/inspect/trees.js';
import { blobsIn } from '../../tools/inspect/values.js';
import type { Listing, Position, Row } from '../contract/listing.js';
import { Entry, Table } from '../layouts.js';
import { Slot } from '../slot/layout.js';

/** A map, a set or a dictionary, in the order of insertion. A trail is an entry and its id. */
export class TableListing implements Listing {
  readonly size: number;
  readonly isIndexed = false;
  readonly mayRefer = true;
  private readonly table: Address;
  private readonly entryClass: ClassId;
  private readonly entryBytes: number;

  constructor(
    private readonly inspection: Inspection,
    body: Address,
    classId: number,
  ) {
    this.table = requirePayload(inspection.allocations, body, Table.Bytes);
    this.size = inspection.memory.u32(this.table, Table.Size);
    this.entryClass = classId === ClassId.Set ? ClassId.SetEntry : ClassId.MapEntry;
    this.entryBytes = classId === ClassId.Set ? Entry.Value : Entry.End;
  }

  first(): Position | undefined {
    return this.follow(this.table, Table.First, 0);
  }

  last(): Position | undefined {
    return this.follow(this.table, Table.Last, Math.max(0, this.size - 1));
  }

  resume(position: Position): Position | undefined {
    const { allocations } = this.inspection;
    const [entry = NO_ADDRESS, id] = position.trail;
    const lives =
      allocations.classAt(entry as Address) === this.entryClass && allocations.mark === id;
    return lives ? position : this.first();
  }

  step({ index, trail }: Position, direction: 1 | -1): Position | undefined {
    const [entry, id] = trail as [Address, number];
    const link = direction > 0 ? Entry.Next : Entry.Previous;
    const next = this.follow(entry, link, Math.max(0, index + direction));
    // Ids rise along the list, which keeps a walk out of any circle.
    if (next === undefined || (next.trail[1] - id) * direction > 0) return next;
    throw new DamageError('a list of entries is out of order', blockOf(entry));
  }

  row({ trail }: Position): Row {
    const entry = trail[0] as Address;
    const value = this.entryClass === ClassId.MapEntry ? plus(entry, Entry.Value) : undefined;
    return { type: 'any', key: plus(entry, Entry.Key), value };
  }

  *parts(): Generator<Address> {
    const { memory, allocations } = this.inspection;
    const slots = (this.entryBytes - Entry.Key) / Slot.Bytes;
    for (let at = this.first(); at !== undefined; at = this.step(at, 1)) {
      const entry = at.trail[0] as Address;
      yield entry;
      yield* blobsIn(this.inspection, plus(entry, Entry.Key), slots);
    }
    for (const [allocation, height] of treeBlocks(
      memory,
      allocations,
      plus(this.table, Table.Tree),
    )) {
      if (height === 0) allocations.require(allocation, ClassId.Bucket);
      yield allocation;
    }
  }

  private follow(base: Address, link: number, index: number): Position | undefined {
    const { memory, allocations } = this.inspection;
    const entry = memory.address(base, link);
    if (entry === NO_ADDRESS) return undefined;
    const id = allocations.require(entry, this.entryClass);
    if (!isCell(entry)) throw new DamageError('an entry is not a cell', blockOf(entry));
    requirePayload(allocations, entry, this.entryBytes - Cell.Payload);
    return { index, trail: [entry, id] };
  }
}
