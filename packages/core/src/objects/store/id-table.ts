import type { ObjectId } from '../../engine/format/units.js';

export const NOT_LISTED = -1;

const FEWEST_SLOTS = 1024;

/** A scan meets ids in order, so each run of them stays together, and probes step past a whole run. */
const RUN_BITS = 6;
const RUN = 1 << RUN_BITS;

/**
 * A hash table from object ids to numbers, with open addressing. Unlike a `Map`, it gives V8's
 * collector nothing to trace or to move. Entries are never deleted: the owner fills it anew.
 */
export class IdTable {
  /** An id and its number in each slot. No object has the id 0. */
  private slots = new Float64Array(2 * FEWEST_SLOTS);
  private shift = 32 - Math.log2(FEWEST_SLOTS);
  private count = 0;

  /** From half full, it is time for `reset`. */
  get isCrowded(): boolean {
    return this.count >= this.slots.length / 4;
  }

  get(id: ObjectId): number {
    if (this.count === 0) return NOT_LISTED;
    const at = this.probe(id);
    return this.slots[at] === 0 ? NOT_LISTED : this.slots[at + 1];
  }

  set(id: ObjectId, value: number): void {
    const at = this.probe(id);
    if (this.slots[at] === 0) this.count++;
    this.slots[at] = id;
    this.slots[at + 1] = value;
  }

  /** Empties the table. It takes at least twice `count` entries before it is crowded again. */
  reset(count: number): void {
    const bits = Math.ceil(Math.log2(Math.max(4 * count, FEWEST_SLOTS)));
    const length = 2 * 2 ** bits;
    this.count = 0;
    // The count of live proxies swings with V8's collections, and the table should not follow it.
    if (length <= this.slots.length && 64 * length > this.slots.length)
      return void this.slots.fill(0);
    this.slots = new Float64Array(length);
    this.shift = 32 - bits;
  }

  /** The slot that has this id, or the empty one where it would go. */
  private probe(id: ObjectId): number {
    const { slots } = this;
    const mask = slots.length - 1;
    let at =
      (2 * ((Math.imul(id >>> RUN_BITS, 0x9e3779b1) >>> this.shift) + (id & (RUN - 1)))) & mask;
    while (slots[at] !== id && slots[at] !== 0) at = (at + 2 * (RUN + 1)) & mask;
    return at;
  }
}
