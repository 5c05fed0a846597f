import { DamageError } from '../../common/errors.js';
import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, type Address } from '../../engine/format/units.js';
import type { Listing } from '../contract/listing.js';
import type { AllocationKind, Structure } from '../contract/structure.js';
import { ElementListing } from '../radix/listing.js';
import { describeSlots } from '../slot/kinds.js';
import { Tag } from '../slot/layout.js';
import {
  ArrayField,
  Arrays,
  slotCountOf,
  slotIn,
  SLOTS_PER_CELL,
  SLOTS_PER_LEAF,
  treeOf,
} from './arrays.js';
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
  open: (context) => new Arrays(context),
  Salvager: ArraySalvager,
  check,

  describe(list, { offset }): void {
    const inCell = list.copy.bytes[offset + ArrayField.Capacity] !== 0;
    list.table(offset, [
      [ArrayField.Length, 'u32', 'length'],
      [ArrayField.Capacity, 'u8', 'capacity'],
      [ArrayField.Slots, inCell ? 'address' : 'radix', 'slots'],
      [ArrayField.Start, 'u48', 'start'],
    ]);
  },

  list(arrays, body): Listing {
    const array = payloadOf(body);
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
        throw new DamageError('an array holds a value outside its elements', blockOf(leaf));
    }
  };
  if (start === end && (start !== 0 || capacity !== 0 || cell !== NO_ADDRESS))
    throw new DamageError('an empty array has storage');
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
