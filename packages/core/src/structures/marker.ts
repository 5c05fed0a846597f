import { PieceSet } from '../engine/allocator/allocation-set.js';
import { POOL_KIND } from '../engine/allocator/pools.js';
import { CELL_BYTES, CELLS_PER_POOL, ClassId, Header, Pool } from '../engine/format/blocks.js';
import { rootsAddress } from '../engine/format/state.js';
import { blockOf, NO_ADDRESS, plus, startOf, type Address } from '../engine/format/units.js';
import { AddressStack } from '../objects/address-stack.js';
import type { Store } from '../objects/store.js';
import type { PartVisitor } from './anatomy.js';
import type { Storage } from './registry.js';
import { Tag } from './slot/layout.js';

/** Visits every piece, in the order of the file. */
export function forEachPiece(
  { memory, pieces }: Storage,
  visit: (piece: Address, classId: number) => void,
): void {
  const visitIfAllocated = (piece: Address): void => {
    const classId = pieces.classAt(piece);
    if (classId !== 0) visit(piece, classId);
  };
  for (let block = blockOf(rootsAddress(memory.state)); block < memory.blockCount; block++) {
    const start = startOf(block);
    if (memory.u16(start, Header.Kind) !== POOL_KIND) {
      visitIfAllocated(start);
      continue;
    }
    const sizeClass = memory.u8(start, Pool.SizeClass);
    for (let cell = 0; cell < CELLS_PER_POOL[sizeClass]; cell++) {
      visitIfAllocated(plus(start, Pool.Cells + cell * CELL_BYTES[sizeClass]));
    }
  }
}

/** Visits every object, reachable or not. The body of one that forwards is not an object. */
export function forEachObject(
  storage: Storage,
  visit: (object: Address, classId: number) => void,
): void {
  forEachPiece(storage, (piece, classId) => {
    if (classId >= ClassId.FirstObject && storage.pieces.mark !== 0) visit(piece, classId);
  });
}

/** Finds the objects that can be reached from those it is given. It does not recurse. */
export class Marker implements PartVisitor {
  readonly reached: PieceSet;
  count = 0;
  /** References, among what was reached, that lead to no object or to one passed over. */
  danglingValues = 0;
  private readonly pending = new AddressStack();

  /** With `validOnly`, it sees the heap as a recovery will leave it. */
  constructor(
    private readonly store: Store,
    private readonly validOnly = false,
  ) {
    this.reached = new PieceSet(store.storage.memory.blockCount);
    this.mark(store.roots.address);
  }

  mark(object: Address): void {
    this.reach(object);
    while (this.pending.size > 0) this.store.anatomy.walk(this.pending.pop(), this);
  }

  slot(slot: Address, _width: number, isKey: boolean): void {
    const { slots, pieces } = this.store.storage;
    if (slots.tagOf(slot) !== Tag.Reference) return;
    const target = slots.targetOf(slot);
    if (target !== NO_ADDRESS && (pieces.valid || !this.validOnly)) this.reach(target);
    else if (!isKey) this.danglingValues++;
  }

  piece(): void {}

  private reach(object: Address): void {
    if (!this.reached.add(object)) return;
    this.count++;
    this.pending.push(object);
  }
}
