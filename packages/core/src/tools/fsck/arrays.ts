// Checks the rules of arrays that a walk over their parts does not already enforce.
import { DamageError } from '../../common/errors.js';
import { payloadOf } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, plus, startOf, type Address } from '../../engine/format/units.js';
import { slotIn } from '../../structures/array/arrays.js';
import type { Field } from '../../structures/class-table/layout.js';
import { elementsPerLeaf } from '../../structures/fixed-array/fixed-arrays.js';
import { ArrayHeader, Fixed } from '../../structures/layouts.js';
import type { Structures } from '../../structures/registry.js';
import { Slot, Tag } from '../../structures/slot/layout.js';
import { hasRules, type FieldCheck } from './fields.js';

export function checkVector(
  { memory, allocations, slots, trees }: Structures,
  array: Address,
): void {
  const start = memory.u48(array, ArrayHeader.Start);
  const end = start + memory.u32(array, ArrayHeader.Length);
  const checkSlots = (leaf: Address, first: number, count: number): void => {
    for (let position = first; position < first + count; position++) {
      if (
        (position < start || position >= end) &&
        slots.tagOf(slotIn(leaf, position - first)) !== Tag.Empty
      ) {
        throw new DamageError('an array holds a value outside its elements', blockOf(leaf));
      }
    }
  };
  const capacity = memory.u8(array, ArrayHeader.Capacity);
  if (
    start === end &&
    (start !== 0 || capacity !== 0 || memory.address(array, ArrayHeader.Slots) !== NO_ADDRESS)
  ) {
    throw new DamageError('an empty array has storage');
  }
  if (capacity !== 0) {
    const cell = memory.address(array, ArrayHeader.Slots);
    if (
      capacity > ArrayHeader.SlotsPerCell ||
      capacity !== Math.floor(allocations.headCapacity(cell) / Slot.Bytes)
    ) {
      throw new DamageError("an array's capacity is not that of its cell");
    }
    return checkSlots(cell, 0, capacity);
  }
  trees.walk(plus(array, ArrayHeader.Slots), {
    leaf(block, index): void {
      const first = index * ArrayHeader.SlotsPerLeaf;
      if (first >= end || first + ArrayHeader.SlotsPerLeaf <= start) {
        throw new DamageError('an array has a leaf outside its elements', block);
      }
      checkSlots(startOf(block), first, ArrayHeader.SlotsPerLeaf);
    },
  });
}

export function checkFixedArray(
  structures: Structures,
  array: Address,
  field: Field,
  fields: FieldCheck,
): void {
  const length = structures.fixedArrays.length(array);
  const perLeaf = elementsPerLeaf(field.bytes);
  structures.trees.walk(plus(array, Fixed.Tree), {
    leaf(block, index): void {
      if (index * perLeaf >= length)
        throw new DamageError('a fixed array has a leaf past its end', block);
      if (!hasRules(field.type)) return;
      for (let at = 0; at < perLeaf; at++)
        fields.check(plus(payloadOf(startOf(block)), at * field.bytes), field);
    },
  });
}
