import { DamageError } from '../../common/errors.js';
import { Chain, ClassId } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, plus, startOf, type Address } from '../../engine/format/units.js';
import type { Survey } from '../../tools/inspect/inspection.js';
import { requirePayload } from '../../tools/inspect/payloads.js';
import { leafAt, nearestLeaf, treeBlocks } from '../../tools/inspect/trees.js';
import { blobsIn } from '../../tools/inspect/values.js';
import { FIELD_BYTES, isSlotType, type TypeName } from '../class-table/descriptor.js';
import { IndexedListing, type Listing, type Position, type Row } from '../contract/listing.js';
import { Fixed, Vector } from '../layouts.js';
import { Slot } from '../slot/layout.js';

/** Where the elements of an array or a fixed array lie: in a tree's leaves, or all in one cell. */
interface Elements {
  readonly length: number;
  /** The position of element 0. */
  readonly start: number;
  readonly type: TypeName;
  readonly leafClass: ClassId;
  readonly perLeaf: number;
  readonly tree: Address;
  readonly cell?: Address;
}

export function arrayListing(survey: Survey, body: Address): Listing {
  const { memory, pieces } = survey;
  const vector = requirePayload(pieces, body, Vector.Bytes);
  const capacity = memory.u8(vector, Vector.Capacity);
  if (capacity > Vector.SlotsPerCell)
    throw new DamageError('an array has more slots than a cell can', blockOf(body));
  return new ElementListing(survey, {
    length: memory.u32(vector, Vector.Length),
    start: memory.u48(vector, Vector.Start),
    type: 'any',
    leafClass: ClassId.Slots,
    perLeaf: capacity || Vector.SlotsPerLeaf,
    tree: plus(vector, Vector.Store),
    cell: capacity === 0 ? undefined : memory.address(vector, Vector.Store),
  });
}

export function fixedArrayListing(survey: Survey, body: Address): Listing {
  const { memory, pieces, classes } = survey;
  const array = requirePayload(pieces, body, Fixed.Bytes);
  const descriptor = classes.layout(memory.u16(array, Fixed.Elements))?.descriptor;
  if (descriptor === undefined || !('elements' in descriptor))
    throw new DamageError('a fixed array does not say what its elements are', blockOf(body));
  return new ElementListing(survey, {
    length: memory.u32(array, Fixed.Length),
    start: 0,
    type: descriptor.elements,
    leafClass: ClassId.Elements,
    perLeaf: Chain.PayloadBytes / FIELD_BYTES[descriptor.elements],
    tree: plus(array, Fixed.Tree),
  });
}

/** A run of elements that have no leaf is one row, however long it is. */
class ElementListing extends IndexedListing implements Listing {
  readonly size: number;
  readonly mayRefer: boolean;
  private readonly width: number;

  constructor(
    private readonly survey: Survey,
    private readonly elements: Elements,
  ) {
    super();
    this.size = elements.length;
    this.width = FIELD_BYTES[elements.type];
    this.mayRefer = this.width === Slot.Bytes;
  }

  row({ index }: Position): Row {
    const { type, start, perLeaf } = this.elements;
    const leaf = this.leafOf(index);
    if (leaf === NO_ADDRESS) return { type, holes: this.endOfRow(index) - index };
    return { type, value: plus(this.payload(leaf), ((start + index) % perLeaf) * this.width) };
  }

  *parts(): Generator<Address> {
    const { memory, pieces } = this.survey;
    const { cell, tree, type, perLeaf } = this.elements;
    const blocks = cell === undefined ? treeBlocks(memory, pieces, tree) : [[cell, 0] as const];
    for (const [piece, height] of blocks) {
      const payload = height === 0 ? this.payload(piece) : NO_ADDRESS;
      yield piece;
      if (height === 0 && isSlotType(type))
        yield* blobsIn(this.survey, payload, perLeaf, this.width);
    }
  }

  protected override startOfRow(index: number): number {
    if (this.leafOf(index) !== NO_ADDRESS) return index;
    return Math.max(0, Math.min(index, this.firstIndexIn(this.nearest(index, -1) + 1)));
  }

  protected override endOfRow(index: number): number {
    if (this.leafOf(index) !== NO_ADDRESS) return index + 1;
    return Math.min(this.size, Math.max(index + 1, this.firstIndexIn(this.nearest(index, 1))));
  }

  private firstIndexIn(leafNumber: number): number {
    return leafNumber * this.elements.perLeaf - this.elements.start;
  }

  private leafNumberOf(index: number): number {
    return Math.floor((this.elements.start + index) / this.elements.perLeaf);
  }

  private leafOf(index: number): Address {
    const { cell, tree } = this.elements;
    const number = this.leafNumberOf(index);
    if (cell !== undefined) return number === 0 ? cell : NO_ADDRESS;
    return startOf(leafAt(this.survey.memory, this.survey.pieces, tree, number));
  }

  /** The number of the nearest leaf, for an element that has none. */
  private nearest(index: number, direction: 1 | -1): number {
    const { memory, pieces } = this.survey;
    const { cell, tree } = this.elements;
    if (cell !== undefined) return direction > 0 ? Infinity : 0;
    return nearestLeaf(memory, pieces, tree, this.leafNumberOf(index), direction);
  }

  private payload(leaf: Address): Address {
    const { pieces } = this.survey;
    pieces.require(leaf, this.elements.leafClass);
    return requirePayload(pieces, leaf, this.elements.perLeaf * this.width);
  }
}
