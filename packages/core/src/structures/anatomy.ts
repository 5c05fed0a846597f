import { DamageError } from '../common/errors.js';
import { ClassId, isCell, payloadOf } from '../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, plus, startOf, type Address } from '../engine/format/units.js';
import { slotIn } from './array/arrays.js';
import type { ClassTable } from './class-table/class-table.js';
import { elementsPerLeaf } from './fixed-array/fixed-arrays.js';
import { isSortedClass, isTableClass } from './kinds.js';
import { ArrayHeader, Entry, Fixed, Table } from './layouts.js';
import type { Bodies } from './record/bodies.js';
import type { Structures } from './registry.js';
import { Slot } from './slot/layout.js';

export interface PartVisitor {
  slot(slot: Address, width: number, isKey: boolean): void;
  /** Called once nothing more will be read from the allocation, so the visitor may free it. */
  allocation(allocation: Address): void;
}

/** What each kind of object is made of. Freeing, measuring and checking all walk objects with it. */
export class Anatomy {
  constructor(
    private readonly structures: Structures,
    private readonly classes: ClassTable,
    private readonly bodies: Bodies,
  ) {}

  /** Visits every slot of an object, and every allocation but the blobs that those slots own. */
  walk(object: Address, visitor: PartVisitor): void {
    const { allocations } = this.structures;
    const body = this.bodies.behind(object, allocations.classAt(object));
    const { classId } = this.bodies;
    if (classId === ClassId.Array) this.walkVector(this.payload(body, ArrayHeader.Bytes), visitor);
    else if (classId === ClassId.FixedArray)
      this.walkFixed(this.payload(body, Fixed.Bytes), visitor);
    else if (isSortedClass(classId)) this.walkSorted(body, classId, visitor);
    else if (isTableClass(classId))
      this.walkTable(this.payload(body, Table.Bytes), classId, visitor);
    else this.walkFields(body, classId, visitor);
    if (body !== object) visitor.allocation(body);
    visitor.allocation(object);
  }

  /** Visits a tree's nodes, and its leaves, each of which must be of `leafClass`. */
  walkTree(tree: Address, leafClass: ClassId, visitor: PartVisitor): void {
    this.structures.trees.walk(tree, {
      leaf: (block) => this.walkLeaf(startOf(block), leafClass, visitor),
      node: (block) => visitor.allocation(startOf(block)),
    });
  }

  private walkFields(body: Address, classId: number, visitor: PartVisitor): void {
    const { slotFields, payloadBytes } = this.classes.objectLayout(classId);
    this.payload(body, payloadBytes);
    for (const { offset, bytes } of slotFields)
      visitor.slot(this.structures.allocations.payloadAt(body, offset), bytes, false);
  }

  private walkVector(array: Address, visitor: PartVisitor): void {
    const { memory } = this.structures;
    if (memory.u8(array, ArrayHeader.Capacity) === 0)
      this.walkTree(plus(array, ArrayHeader.Slots), ClassId.Slots, visitor);
    else this.walkLeaf(memory.address(array, ArrayHeader.Slots), ClassId.Slots, visitor);
  }

  private walkLeaf(leaf: Address, leafClass: ClassId, visitor: PartVisitor): void {
    const { allocations } = this.structures;
    allocations.require(leaf, leafClass);
    const slotCount =
      leafClass === ClassId.Slots ? Math.floor(allocations.headCapacity(leaf) / Slot.Bytes) : 0;
    for (let index = 0; index < slotCount; index++)
      visitor.slot(slotIn(leaf, index), Slot.Bytes, false);
    visitor.allocation(leaf);
  }

  private walkFixed(array: Address, visitor: PartVisitor): void {
    const { memory, allocations, trees } = this.structures;
    const { isSlot, bytes } = this.classes.elements(memory.u16(array, Fixed.Elements));
    trees.walk(plus(array, Fixed.Tree), {
      leaf(block): void {
        const leaf = startOf(block);
        allocations.require(leaf, ClassId.Elements);
        for (let index = 0; isSlot && index < elementsPerLeaf(bytes); index++) {
          visitor.slot(plus(payloadOf(leaf), index * bytes), bytes, false);
        }
        visitor.allocation(leaf);
      },
      node: (block) => visitor.allocation(startOf(block)),
    });
  }

  private walkSorted(collection: Address, classId: number, visitor: PartVisitor): void {
    const { trees } = this.structures.sortedIndexFor(classId);
    this.payload(collection, Table.Bytes);
    trees.walk(collection, (link, nodes) => {
      const node = trees.follow(link);
      this.structures.allocations.require(node, nodes.classId);
      nodes.forEachSlot(node, (slot, isKey) => visitor.slot(slot, Slot.Bytes, isKey));
      visitor.allocation(node);
    });
  }

  private walkTable(table: Address, classId: number, visitor: PartVisitor): void {
    const { memory, allocations } = this.structures;
    const entryClass = classId === ClassId.Set ? ClassId.SetEntry : ClassId.MapEntry;
    let passed = 0;
    for (let entry = memory.address(table, Table.First); entry !== NO_ADDRESS;) {
      const id = allocations.require(entry, entryClass);
      if (id <= passed) throw new DamageError('a list of entries is out of order', blockOf(entry));
      passed = id;
      const next = memory.address(entry, Entry.Next);
      visitor.slot(plus(entry, Entry.Key), Slot.Bytes, true);
      if (entryClass === ClassId.MapEntry)
        visitor.slot(plus(entry, Entry.Value), Slot.Bytes, false);
      visitor.allocation(entry);
      entry = next;
    }
    this.walkTree(plus(table, Table.Tree), ClassId.Bucket, visitor);
  }

  private payload(body: Address, bytes: number): Address {
    if (!isCell(body) || this.structures.allocations.headCapacity(body) >= bytes)
      return payloadOf(body);
    throw new DamageError('an object is too small for its class', blockOf(body));
  }
}
