import { DamageError, unlessDamaged } from '../../common/errors.js';
import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import { blockOf } from '../../engine/format/units.js';
import { describeBy } from '../contract/field-sink.js';
import type { Listing } from '../contract/listing.js';
import { absent } from '../contract/readings.js';
import type { AllocationKind, Structure } from '../contract/structure.js';
import { ElementListing } from '../radix/listing.js';
import { hasRules } from '../slot/fields.js';
import {
  elementsPerLeaf,
  FixedArrays,
  FixedField,
  forEachElement,
  treeOf,
} from './fixed-arrays.js';
import { FixedArraySalvager } from './salvage.js';

export const FIXED_ARRAY_LEAF: AllocationKind = {
  name: 'fixed array leaf',
  mark: 'nothing',
  describe: (list, { offset, length }) =>
    list.add(offset, length, 'elements', absent("of their array's type")),
};

export const FIXED_ARRAY: Structure<FixedArrays> = {
  name: 'PFixedArray',
  container: 'array',
  mark: 'id',
  payloadBytes: FixedField.Bytes,
  open: (context) => new FixedArrays(context),
  Salvager: FixedArraySalvager,

  describe: describeBy([
    [FixedField.Length, 'u32', 'length'],
    [FixedField.Tree, 'radix', 'leaves'],
    [FixedField.Elements, 'u16', 'elements class'],
    [FixedField.LengthAgain, 'u32', 'length again'],
  ]),

  check(arrays, body, checkField): void {
    const array = payloadOf(body);
    const [field, length] = [arrays.fieldOf(array), arrays.length(array)];
    arrays.context.radix.forEachLeaf(treeOf(array), (leaf, number) => {
      if (number * elementsPerLeaf(field) >= length)
        throw new DamageError('a fixed array has a leaf past its end', blockOf(leaf));
      if (hasRules(field.type)) forEachElement(leaf, number, field, (at) => checkField(at, field));
    });
  },

  list(arrays, body): Listing {
    const array = payloadOf(body);
    const field = unlessDamaged(() => arrays.fieldOf(array));
    if (field === undefined)
      throw new DamageError('a fixed array does not say what its elements are', blockOf(body));
    return new ElementListing(arrays.context, {
      length: arrays.context.memory.u32(array, FixedField.Length),
      start: 0,
      type: field.type,
      leafClass: ClassId.Elements,
      perLeaf: elementsPerLeaf(field),
      tree: treeOf(array),
    });
  },
};
