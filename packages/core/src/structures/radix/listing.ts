// What the inspector needs to know of radix trees, and of the arrays whose elements lie in their leaves.
import type { ClassId } from '../../engine/format/blocks.js';
import { NO_ADDRESS, plus, startOf, type Address } from '../../engine/format/units.js';
import type { StructureContext } from '../contract/context.js';
import type { FieldSink } from '../contract/field-sink.js';
import { IndexedListing, type Listing, type Position, type Row } from '../contract/listing.js';
import type { AllocationKind } from '../contract/structure.js';
import { FIELD_BYTES, type TypeName } from '../slot/fields.js';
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

/** Names the links that are set, among `count` block numbers that lie side by side. */
export function describeChildren(list: FieldSink, offset: number, count: number): void {
  for (let child = 0, at = offset; child < count; child++, at += 4)
    if (list.copy.view.getUint32(at) !== 0) list.table(at, [[0, 'block', `child ${child}`]]);
}

export const RADIX_NODE: AllocationKind = {
  name: 'tree node',
  mark: 'nothing',
  describe: (list, { offset, length }) => describeChildren(list, offset, length / 4),
};

/** A run of elements that have no leaf is one row, however long it is. */
export class ElementListing extends IndexedListing implements Listing {
  readonly size: number;
  readonly mayRefer: boolean;
  private readonly width: number;

  constructor(
    private readonly context: StructureContext,
    private readonly elements: Elements,
  ) {
    super();
    this.size = elements.length;
    this.width = FIELD_BYTES[elements.type];
    this.mayRefer = this.width === Slot.Bytes;
  }

  row({ index }: Position): Row {
    const { allocations } = this.context;
    const { type, start, perLeaf, leafClass } = this.elements;
    const leaf = this.leafOf(index);
    if (leaf === NO_ADDRESS) return { type, holes: this.endOfRow(index) - index };
    allocations.require(leaf, leafClass);
    const payload = allocations.requirePayload(leaf, perLeaf * this.width);
    return { type, value: plus(payload, ((start + index) % perLeaf) * this.width) };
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
    return startOf(this.context.radix.search(tree, number).leaf);
  }

  /** The number of the nearest leaf, for an element that has none. */
  private nearest(index: number, direction: 1 | -1): number {
    const { cell, tree } = this.elements;
    if (cell !== undefined) return direction > 0 ? Infinity : 0;
    return this.context.radix.nearestLeaf(tree, this.leafNumberOf(index), direction);
  }
}
