import { NumberList } from '../../common/number-list.js';
import { Chain, ClassId, Header, isCell } from '../../engine/format/blocks.js';
import {
  blockOf,
  NO_ADDRESS,
  NO_BLOCK,
  startOf,
  type Address,
  type Block,
} from '../../engine/format/units.js';
import type { ObjectStore } from '../../objects/store/store.js';
import type { BlockTest, Mover } from '../../structures/contract/structure.js';
import type { Destinations } from './destinations.js';

/**
 * Moves every allocation out of the doomed blocks. A part has one owner, whose link changes in the same
 * commit. An object may have any number of referrers, so it leaves a marker that they can follow.
 */
export class Relocator implements Mover {
  constructor(
    private readonly store: ObjectStore,
    private readonly destinations: Destinations,
  ) {}

  run(): void {
    const { structures } = this.store;
    const { classes, allocations, bodies, slots } = structures;
    const moveBlob = (slot: Address): void => {
      if (slots.blobOf(slot) !== NO_ADDRESS) this.moveByAddress(slots.linkIn(slot));
    };
    classes.relocate((link, avoid) => this.moveByBlock(link, avoid));
    allocations.forEachObject((object, headerClassId) => {
      if (headerClassId === ClassId.Forward) bodies.relocate(object, this);
      structures.accessorOf(bodies.classOf(object)).relocate?.(bodies.behind(object), this);
      structures.walk(object, moveBlob);
      this.move(object, (moved) => bodies.leaveMarker(object, moved), undefined, true);
    });
    updateReferences(this.store);
  }

  moveByAddress(link: Address): void {
    const { memory } = this.store.structures;
    this.move(memory.address(link, 0), (moved) => memory.setAddress(link, 0, moved));
  }

  moveByBlock(link: Address, avoid?: BlockTest): void {
    const { memory } = this.store.structures;
    const relink = (moved: Address): void => memory.setU32(link, 0, blockOf(moved));
    this.move(startOf(memory.block(link, 0)), relink, avoid);
  }

  move(old: Address, relink: (moved: Address) => void, avoid?: BlockTest, keepsOld = false): void {
    const { destinations } = this;
    const { allocator, allocations, memory } = this.store.structures;
    let master = old;
    if (destinations.isDoomed(blockOf(old))) {
      master = isCell(old)
        ? destinations.copyCell(old)
        : destinations.copyBlock(blockOf(old), avoid);
      for (const block of allocations.blocksOf(old))
        if (block !== blockOf(old)) memory.setU48(startOf(block), Chain.Mark, blockOf(master));
      if (!isCell(old)) memory.setU32(old, Header.Next, NO_BLOCK);
      relink(master);
      if (!keepsOld) allocator.free(old);
      this.store.transactions.commitIfLarge();
    }
    if (!isCell(master)) this.moveSlaves(master, avoid);
  }

  private moveSlaves(master: Address, avoid: BlockTest | undefined): void {
    const { allocator, allocations, memory } = this.store.structures;
    const next = (block: Block): Block => allocations.nextSlave(master, block);
    for (let last = blockOf(master); last !== NO_BLOCK; last = next(last)) {
      const slave = next(last);
      if (slave === NO_BLOCK || !this.destinations.isDoomed(slave)) continue;
      memory.setU32(startOf(last), Header.Next, blockOf(this.destinations.copyBlock(slave, avoid)));
      allocator.freeBlock(slave);
      this.store.transactions.commitIfLarge();
    }
  }
}

/** Lets each body take the place of the object that only forwards to it. */
export function collapseForwards(store: ObjectStore): void {
  const { allocations, allocator, bodies } = store.structures;
  allocations.forEachObject((object, classId) => {
    if (classId !== ClassId.Forward || !allocations.valid) return;
    if (bodies.ordinaryClassOf(object) !== 0) return;
    const body = bodies.behind(object);
    allocator.setMark(body, allocations.markOf(object));
    bodies.leaveMarker(object, body);
    store.transactions.commitIfLarge();
  });
  updateReferences(store);
}

/** Points every reference at its object's new address, and then frees the markers. */
export function updateReferences({ structures, transactions }: ObjectStore): void {
  const { memory, slots, allocator, allocations } = structures;
  const markers = new NumberList<Address>();
  allocations.forEach((marker, classId) => classId === ClassId.Moved && markers.push(marker));
  if (markers.length === 0) return;
  const update = (slot: Address): void => {
    const target = slots.targetOf(slot);
    if (target === NO_ADDRESS || target === slots.referenceIn(slot).address) return;
    memory.setAddress(slots.linkIn(slot), 0, target);
    transactions.commitIfLarge();
  };
  allocations.forEachObject((object) => structures.walk(object, update));
  for (const marker of markers.view()) {
    allocator.free(marker as Address);
    transactions.commitIfLarge();
  }
}
