import { DamageError } from '../../common/errors.js';
import { Chain, ClassId } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, plus, startOf, type Address } from '../../engine/format/units.js';
import type { Inspection } from '../../tools/inspect/inspection.js';
import { requirePayload } from '../../tools/inspect/payloads.js';
import { leafAt, nearestLeaf, treeBlocks } from '../../tools/inspect/trees.js';
import { blobsIn } from '../../tools/inspect/values.js';
import { FIELD_BYTES, isSlotType, type TypeName } from '../class-table/descriptor.js';
import { IndexedListing, type Listing, type Position, type Row } from '../contract/listing.js';
import { ArrayHeader, Fixed } from '../layouts.js';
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

export function arrayListing(inspection: Inspection, body: Address): Listing {
  const { memory, allocations } = inspection;
  const array = requirePayload(allocations, body, ArrayHeader.Bytes);
  const capacity = memory.u8(array, ArrayHeader.Capacity);
  if (capacity > ArrayHeader.SlotsPerCell)
    throw new DamageError('an array has more slots than a cell can', blockOf(body));
  return new ElementListing(inspection, {
    length: memory.u32(array, ArrayHeader.Length),
    start: memory.u48(array, ArrayHeader.Start),
    type: 'any',
    leafClass: ClassId.Slots,
    perLeaf: capacity || ArrayHeader.SlotsPerLeaf,
    tree: plus(array, ArrayHeader.Slots),
    cell: capacity === 0 ? undefined : memory.address(array, ArrayHeader.Slots),
  });
}

export function fixedArrayListing(inspection: Inspection, body: Address): Listing {
  const { memory, allocations, classes } = inspection;
  const array = requirePayload(allocations, body, Fixed.Bytes);
  const descriptor = classes.layout(memory.u16(array, Fixed.Elements))?.descriptor;
  if (descriptor === undefined || !('elements' in descriptor))
    throw new DamageError('a fixed array does not say what its elements are', blockOf(body));
  return new ElementListing(inspection, {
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
    private readonly inspection: Inspection,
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
    const { memory, allocations } = this.inspection;
    const { cell, tree, type, perLeaf } = this.elements;
    const blocks =
      cell === undefined ? treeBlocks(memory, allocations, tree) : [[cell, 0] as const];
    for (const [allocation, height] of blocks) {
      const payload = height === 0 ? this.payload(allocation) : NO_ADDRESS;
      yield allocation;
      if (height === 0 && isSlotType(type))
        yield* blobsIn(this.inspection, payload, perLeaf, this.width);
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
    return startOf(leafAt(this.inspection.memory, this.inspection.allocations, tree, number));
  }

  /** The number of the nearest leaf, for an element that has none. */
  private nearest(index: number, direction: 1 | -1): number {
    const { memory, allocations } = this.inspection;
    const { cell, tree } = this.elements;
    if (cell !== undefined) return direction > 0 ? Infinity : 0;
    return nearestLeaf(memory, allocations, tree, this.leafNumberOf(index), direction);
  }

  private payload(leaf: Address): Address {
    const { allocations } = this.inspection;
    allocations.require(leaf, this.elements.leafClass);
    return requirePayload(allocations, leaf, this.elements.perLeaf * this.width);
  }
}
