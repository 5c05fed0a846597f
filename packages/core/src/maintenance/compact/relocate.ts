import { Chain, ClassId, Header, isCell, payloadOf } from '../../engine/format/blocks.js';
import {
  blockOf,
  Bytes,
  NO_ADDRESS,
  NO_BLOCK,
  plus,
  startOf,
  type Address,
} from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import type { ObjectStore } from '../../objects/store.js';
import type { PartVisitor } from '../../structures/anatomy.js';
import { pageOf } from '../../structures/class-table/class-table.js';
import { isSortedClass, isTableClass } from '../../structures/kinds.js';
import { ArrayHeader, Entry, Fixed, Forward, Table } from '../../structures/layouts.js';
import { forEachAllocation, forEachObject } from '../../structures/marker.js';
import { Slot, Tag } from '../../structures/slot/layout.js';
import type { BlockTest, Destinations } from './destinations.js';

/**
 * Moves every allocation out of the doomed blocks. A part has one owner, whose link changes in the same
 * commit. An object may have any number of referrers, so it leaves a marker that they can follow.
 */
export class Relocator {
  private readonly memory: Memory;
  private readonly blobs: PartVisitor = {
    slot: (slot) => {
      if (this.store.structures.slots.blobOf(slot) !== NO_ADDRESS)
        this.moveByAddress(plus(slot, Slot.Address));
    },
    allocation: () => undefined,
  };

  constructor(
    private readonly store: ObjectStore,
    private readonly destinations: Destinations,
  ) {
    this.memory = store.structures.memory;
  }

  run(): void {
    this.moveClassTable();
    forEachObject(this.store.structures, (object, headerClassId) => {
      this.moveParts(object, headerClassId);
      this.store.anatomy.walk(object, this.blobs);
      this.move(object, (moved) => leaveMarker(this.store, object, moved), true);
    });
    updateReferences(this.store);
  }

  private moveClassTable(): void {
    const { classes, structures } = this.store;
    const twins = new Map<Address, [classId: number, copy: number]>();
    for (let id = ClassId.FirstDescribed; id < ClassId.FirstDescribed + classes.count; id++) {
      for (const copy of [0, 1]) twins.set(classes.copyOf(id, copy), [id, 1 - copy]);
    }
    structures.trees.walkLinks(classes.tree, (link) => {
      const twin = twins.get(startOf(this.memory.block(link, 0)));
      const pages = new Set(
        twin && [...structures.allocations.blocksOf(classes.copyOf(...twin))].map(pageOf),
      );
      this.moveByBlock(link, (block) => pages.has(pageOf(block)));
    });
  }

  private moveParts(object: Address, headerClassId: number): void {
    const { memory } = this;
    const { structures, bodies } = this.store;
    if (headerClassId === ClassId.Forward)
      this.moveByAddress(plus(payloadOf(object), Forward.Body));
    const body = bodies.behind(object, headerClassId);
    const { classId } = bodies;
    const payload = payloadOf(body);
    if (classId === ClassId.Array) {
      if (memory.u8(payload, ArrayHeader.Capacity) === 0)
        this.moveTree(plus(payload, ArrayHeader.Slots));
      else this.moveByAddress(plus(payload, ArrayHeader.Slots));
    } else if (classId === ClassId.FixedArray) {
      this.moveTree(plus(payload, Fixed.Tree));
    } else if (isSortedClass(classId)) {
      structures.sortedIndexFor(classId).trees.walk(body, (link) => this.moveByBlock(link));
    } else if (isTableClass(classId)) {
      this.moveTree(plus(payload, Table.Tree));
      for (let entry = memory.address(payload, Table.First); entry !== NO_ADDRESS;) {
        const [old, next] = [entry, memory.address(entry, Entry.Next)];
        this.move(old, (moved) => structures.tables.adoptEntry(payload, old, moved));
        entry = next;
      }
    }
  }

  private moveTree(tree: Address): void {
    this.store.structures.trees.walkLinks(tree, (link) => this.moveByBlock(link));
  }

  private moveByAddress(link: Address): void {
    this.move(this.memory.address(link, 0), (moved) => this.memory.setAddress(link, 0, moved));
  }

  private moveByBlock(link: Address, avoid?: BlockTest): void {
    this.move(
      startOf(this.memory.block(link, 0)),
      (moved) => this.memory.setU32(link, 0, blockOf(moved)),
      false,
      avoid,
    );
  }

  /** Moves whichever blocks of an allocation are doomed. If its start moves, `relink` is told where to. */
  private move(
    allocation: Address,
    relink: (moved: Address) => void,
    keepsOld = false,
    avoid?: BlockTest,
  ): void {
    const { destinations, memory } = this;
    const { allocator, allocations } = this.store.structures;
    let master = allocation;
    if (destinations.isDoomed(blockOf(allocation))) {
      master = isCell(allocation)
        ? destinations.copyCell(allocation)
        : destinations.copyBlock(blockOf(allocation), avoid);
      for (const block of allocations.blocksOf(allocation)) {
        if (block !== blockOf(allocation))
          memory.setU48(startOf(block), Chain.Mark, blockOf(master));
      }
      if (!isCell(allocation)) memory.setU32(allocation, Header.Next, NO_BLOCK);
      relink(master);
      if (!keepsOld) allocator.free(allocation);
      this.store.engine.transactions.commitIfLarge();
    }
    if (!isCell(master)) this.moveSlaves(master, avoid);
  }

  private moveSlaves(master: Address, avoid: BlockTest | undefined): void {
    const { allocator, allocations } = this.store.structures;
    for (
      let last = blockOf(master);
      last !== NO_BLOCK;
      last = allocations.nextSlave(master, last)
    ) {
      const slave = allocations.nextSlave(master, last);
      if (slave === NO_BLOCK || !this.destinations.isDoomed(slave)) continue;
      this.memory.setU32(
        startOf(last),
        Header.Next,
        blockOf(this.destinations.copyBlock(slave, avoid)),
      );
      allocator.freeBlock(slave);
      this.store.engine.transactions.commitIfLarge();
    }
  }
}

function leaveMarker({ structures: { memory } }: ObjectStore, old: Address, moved: Address): void {
  memory.setU16(old, Header.Kind, ClassId.Moved | Header.Valid);
  memory.zero(payloadOf(old), Bytes.Word);
  memory.setAddress(payloadOf(old), 0, moved);
  memory.epoch++;
}

/** Lets each body take the place of the object that only forwards to it. */
export function collapseForwards(store: ObjectStore): void {
  const { memory, allocations, allocator } = store.structures;
  forEachObject(store.structures, (object, headerClassId) => {
    if (
      headerClassId !== ClassId.Forward ||
      !allocations.valid ||
      memory.u16(payloadOf(object), Forward.OrdinaryClass) !== 0
    )
      return;
    const body = store.bodies.behind(object, headerClassId);
    allocator.setMark(body, allocations.markOf(object));
    leaveMarker(store, object, body);
    store.engine.transactions.commitIfLarge();
  });
  updateReferences(store);
}

/** Leads every reference past the markers, and then frees those. */
export function updateReferences({
  structures,
  anatomy,
  engine: { transactions },
}: ObjectStore): void {
  const { memory, slots, allocator } = structures;
  let markers = 0;
  forEachAllocation(
    structures,
    (_, classId) => void (markers += Number(classId === ClassId.Moved)),
  );
  if (markers === 0) return;
  const visitor: PartVisitor = {
    slot(slot): void {
      const target = slots.tagOf(slot) === Tag.Reference ? slots.targetOf(slot) : NO_ADDRESS;
      if (target === NO_ADDRESS || target === memory.address(slot, Slot.Address)) return;
      memory.setAddress(slot, Slot.Address, target);
      transactions.commitIfLarge();
    },
    allocation: () => undefined,
  };
  forEachObject(structures, (object) => anatomy.walk(object, visitor));
  forEachAllocation(structures, (allocation, classId) => {
    if (classId !== ClassId.Moved) return;
    allocator.free(allocation);
    transactions.commitIfLarge();
  });
}
