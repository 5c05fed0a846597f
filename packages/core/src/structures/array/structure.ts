import { DamageError } from '../../common/errors.js';
import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, type Address } from '../../engine/format/units.js';
import { IndexedListing, type Listing, type Position, type Row } from '../contract/listing.js';
import { number } from '../contract/readings.js';
import type { AllocationKind, Structure } from '../contract/structure.js';
import { ElementListing } from '../radix/listing.js';
import { describeSlots, listedSlot } from '../slot/kinds.js';
import { Tag } from '../slot/layout.js';
import { Arrays, slotCountOf, slotIn, treeOf } from './arrays.js';
import { ArrayField, SLOTS_PER_CELL, SLOTS_PER_LEAF } from './layout.js';
import { ArraySalvager } from './salvage.js';

export const ARRAY_SLOTS: AllocationKind = {
  name: 'array slots',
  mark: 'nothing',
  describe: describeSlots,
};

export const ARRAY: Structure<Arrays> = {
  name: 'PArray',
  container: 'array',
  mark: 'id',
  payloadBytes: ArrayField.Bytes,
  mayBeOversized: true,
  open: (context) => new Arrays(context),
  Salvager: ArraySalvager,
  mayPack: (arrays, body) => arrays.isPacked(payloadOf(body)),
  check,

  describe(list, payload): void {
    const { offset } = payload;
    const capacity = list.copy.bytes[offset + ArrayField.Capacity];
    list.table(offset, [[ArrayField.Length, 'u32', 'length']]);
    if (capacity >= ArrayField.IsPacked) {
      const length = capacity - ArrayField.IsPacked;
      list.add(offset + ArrayField.Capacity, 1, 'packed slots', number(length));
      const slots = Array.from(
        { length },
        (_, at) => ({ name: `slot ${at}`, type: 'any' }) as const,
      );
      return list.row(payload, ArrayField.Slots, slots);
    }
    list.table(offset, [
      [ArrayField.Capacity, 'u8', 'capacity'],
      [ArrayField.Slots, capacity === 0 ? 'radix' : 'address', 'slots'],
      [ArrayField.Start, 'u48', 'start'],
    ]);
  },

  list(arrays, body): Listing {
    const array = payloadOf(body);
    if (arrays.isPacked(array)) return new PackedListing(arrays, body);
    const capacity = arrays.capacity(array);
    if (capacity > SLOTS_PER_CELL)
      throw new DamageError('an array has more slots than a cell can', blockOf(body));
    return new ElementListing(arrays.context, {
      length: arrays.length(array),
      start: arrays.start(array),
      type: 'any',
      leafClass: ClassId.Slots,
      perLeaf: capacity || SLOTS_PER_LEAF,
      tree: treeOf(array),
      cell: capacity === 0 ? undefined : arrays.cellOf(array),
    });
  },
};

/** The elements beyond the slots are one row of holes. */
class PackedListing extends IndexedListing implements Listing {
  readonly size: number;
  readonly mayRefer = true;
  private readonly count: number;

  constructor(
    private readonly arrays: Arrays,
    private readonly body: Address,
  ) {
    super();
    this.size = arrays.length(payloadOf(body));
    this.count = arrays.packed.countOf(payloadOf(body));
  }

  row({ index }: Position): Row {
    if (index >= this.count) return { type: 'any', holes: this.size - index };
    const slot = listedSlot(this.arrays.context, this.body, ArrayField.Slots, index, this.count);
    return { type: 'any', ...slot };
  }

  protected override startOfRow(index: number): number {
    return Math.min(index, this.count);
  }

  protected override endOfRow(index: number): number {
    return index < this.count ? index + 1 : this.size;
  }
}

const outsideElements = (at: Address): DamageError =>
  new DamageError('an array holds a value outside its elements', blockOf(at));

function check(arrays: Arrays, body: Address): void {
  const { allocations, slots, radix } = arrays.context;
  const array = payloadOf(body);
  const start = arrays.start(array);
  const capacity = arrays.capacity(array);
  const cell = arrays.cellOf(array);
  const end = start + arrays.length(array);
  const checkSlots = (leaf: Address, first: number, count: number): void => {
    for (let at = first; at < first + count; at++) {
      if ((at < start || at >= end) && slots.tagOf(slotIn(leaf, at - first)) !== Tag.Empty)
        throw outsideElements(leaf);
    }
  };
  if (start === end && (start !== 0 || capacity !== 0 || cell !== NO_ADDRESS))
    throw new DamageError('an empty array has storage');
  if (arrays.isPacked(array)) {
    return arrays.packed.walk(array, (slot, _width, index) => {
      if (index >= end && slots.tagOf(slot) !== Tag.Empty) throw outsideElements(slot);
    });
  }
  if (capacity !== 0) {
    if (capacity > SLOTS_PER_CELL || capacity !== slotCountOf(allocations, cell))
      throw new DamageError("an array's capacity is not that of its cell");
    return checkSlots(cell, 0, capacity);
  }
  radix.forEachLeaf(treeOf(array), (leaf, index) => {
    const first = index * SLOTS_PER_LEAF;
    if (first >= end || first + SLOTS_PER_LEAF <= start)
      throw new DamageError('an array has a leaf outside its elements', blockOf(leaf));
    checkSlots(leaf, first, SLOTS_PER_LEAF);
  });
}
