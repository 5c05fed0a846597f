import { DamageError } from '../common/errors.js';
import { ClassId, isCell, payloadOf } from '../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, plus, startOf, type Address } from '../engine/format/units.js';
import { slotIn } from './array/arrays.js';
import type { ClassTable } from './class-table/class-table.js';
import { elementsPerLeaf } from './fixed-array/fixed-arrays.js';
import { isSortedClass, isTableClass } from './kinds.js';
import { Entry, Fixed, Table, Vector } from './layouts.js';
import type { Bodies } from './record/bodies.js';
import type { Storage } from './registry.js';
import { Slot } from './slot/layout.js';

export interface PartVisitor {
  slot(slot: Address, width: number, isKey: boolean): void;
  /** Called once nothing more will be read from the piece, so the visitor may free it. */
  piece(piece: Address): void;
}

/** What each kind of object is made of. Freeing, measuring and checking all walk objects with it. */
export class Anatomy {
  constructor(
    private readonly storage: Storage,
    private readonly classes: ClassTable,
    private readonly bodies: Bodies,
  ) {}

  /** Visits every slot of an object, and every piece but the blobs that those slots own. */
  walk(object: Address, visitor: PartVisitor): void {
    const { pieces } = this.storage;
    const body = this.bodies.behind(object, pieces.classAt(object));
    const { classId } = this.bodies;
    if (classId === ClassId.Array) this.walkVector(this.payload(body, Vector.Bytes), visitor);
    else if (classId === ClassId.FixedArray)
      this.walkFixed(this.payload(body, Fixed.Bytes), visitor);
    else if (isSortedClass(classId)) this.walkSorted(body, classId, visitor);
    else if (isTableClass(classId))
      this.walkTable(this.payload(body, Table.Bytes), classId, visitor);
    else this.walkFields(body, classId, visitor);
    if (body !== object) visitor.piece(body);
    visitor.piece(object);
  }

  /** Visits a tree's nodes, and its leaves, each of which must be of `leafClass`. */
  walkTree(tree: Address, leafClass: ClassId, visitor: PartVisitor): void {
    this.storage.trees.walk(tree, {
      leaf: (block) => this.walkLeaf(startOf(block), leafClass, visitor),
      node: (block) => visitor.piece(startOf(block)),
    });
  }

  private walkFields(body: Address, classId: number, visitor: PartVisitor): void {
    const { slotFields, payloadBytes } = this.classes.objectLayout(classId);
    this.payload(body, payloadBytes);
    for (const { offset, bytes } of slotFields)
      visitor.slot(this.storage.pieces.payloadAt(body, offset), bytes, false);
  }

  private walkVector(vector: Address, visitor: PartVisitor): void {
    const { memory } = this.storage;
    if (memory.u8(vector, Vector.Capacity) === 0)
      this.walkTree(plus(vector, Vector.Store), ClassId.Slots, visitor);
    else this.walkLeaf(memory.address(vector, Vector.Store), ClassId.Slots, visitor);
  }

  private walkLeaf(leaf: Address, leafClass: ClassId, visitor: PartVisitor): void {
    const { pieces } = this.storage;
    pieces.require(leaf, leafClass);
    const slotCount =
      leafClass === ClassId.Slots ? Math.floor(pieces.headCapacity(leaf) / Slot.Bytes) : 0;
    for (let index = 0; index < slotCount; index++)
      visitor.slot(slotIn(leaf, index), Slot.Bytes, false);
    visitor.piece(leaf);
  }

  private walkFixed(array: Address, visitor: PartVisitor): void {
    const { memory, pieces, trees } = this.storage;
    const { isSlot, bytes } = this.classes.elements(memory.u16(array, Fixed.Elements));
    trees.walk(plus(array, Fixed.Tree), {
      leaf(block): void {
        const leaf = startOf(block);
        pieces.require(leaf, ClassId.Elements);
        for (let index = 0; isSlot && index < elementsPerLeaf(bytes); index++) {
          visitor.slot(plus(payloadOf(leaf), index * bytes), bytes, false);
        }
        visitor.piece(leaf);
      },
      node: (block) => visitor.piece(startOf(block)),
    });
  }

  private walkSorted(collection: Address, classId: number, visitor: PartVisitor): void {
    const { trees } = this.storage.sortedIndexFor(classId);
    this.payload(collection, Table.Bytes);
    trees.walk(collection, (link, nodes) => {
      const node = trees.follow(link);
      this.storage.pieces.require(node, nodes.classId);
      nodes.forEachSlot(node, (slot, isKey) => visitor.slot(slot, Slot.Bytes, isKey));
      visitor.piece(node);
    });
  }

  private walkTable(table: Address, classId: number, visitor: PartVisitor): void {
    const { memory, pieces } = this.storage;
    const entryClass = classId === ClassId.Set ? ClassId.SetEntry : ClassId.MapEntry;
    let passed = 0;
    for (let entry = memory.address(table, Table.First); entry !== NO_ADDRESS;) {
      const stamp = pieces.require(entry, entryClass);
      if (stamp <= passed)
        throw new DamageError('a list of entries is out of order', blockOf(entry));
      passed = stamp;
      const next = memory.address(entry, Entry.Next);
      visitor.slot(plus(entry, Entry.Key), Slot.Bytes, true);
      if (entryClass === ClassId.MapEntry)
        visitor.slot(plus(entry, Entry.Value), Slot.Bytes, false);
      visitor.piece(entry);
      entry = next;
    }
    this.walkTree(plus(table, Table.Tree), ClassId.Bucket, visitor);
  }

  private payload(body: Address, bytes: number): Address {
    if (!isCell(body) || this.storage.pieces.headCapacity(body) >= bytes) return payloadOf(body);
    throw new DamageError('an object is too small for its class', blockOf(body));
  }
}
