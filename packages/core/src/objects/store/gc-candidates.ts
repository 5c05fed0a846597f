import { State } from '../../engine/format/state.js';
import type { ObjectId } from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import type { Transactions } from '../../engine/transactions/transactions.js';

/** Past this many, a candidate is still counted, but can no longer be cleared. */
const MOST_REMEMBERED = 1 << 16;

const enum Reason {
  /** It was made on its own, and nothing refers to it yet. */
  Unattached,
  /** A reference to it was dropped. Only freeing it settles whether that was the last. */
  Dropped,
}

/**
 * Counts the objects that may have become garbage: all garbage can be reached from one of them.
 * While the heap's count is 0, a collection would find nothing, so none runs.
 */
export class GcCandidates {
  private paused = false;
  private readonly reasons = new Map<ObjectId, Reason>();
  private unattached = 0;
  /** An object with a lower id was there before any that is unattached, and does not hang on one. */
  private firstUnattached = 0;

  constructor(
    private readonly memory: Memory,
    private readonly transactions: Transactions,
  ) {
    transactions.afterRollback.push(() => this.forgetAll());
  }

  get count(): number {
    return this.memory.u48(this.memory.state, State.GcCandidates);
  }

  /** Not within `without`. */
  get countsDrops(): boolean {
    return !this.paused;
  }

  created(id: ObjectId): void {
    if (!this.add(id, Reason.Unattached)) return;
    if (this.unattached++ === 0) this.firstUnattached = id;
  }

  /** Clears a new object, unless its holder might itself hang on it. */
  attached(id: ObjectId, holder: ObjectId): void {
    if (this.unattached === 0 || this.reasons.get(id) !== Reason.Unattached) return;
    const isSafe =
      holder < this.firstUnattached ||
      (holder !== id && this.reasons.get(holder) === Reason.Unattached);
    if (isSafe) return this.clear(id);
    this.reasons.set(id, Reason.Dropped);
    this.unattached--;
  }

  /** Only while `countsDrops`. */
  dropped(id: ObjectId): void {
    if (!this.reasons.has(id)) this.add(id, Reason.Dropped);
  }

  /** Runs work in which whatever loses a reference is freed too, or is known to be needed. */
  without<T>(work: () => T): T {
    this.paused = true;
    try {
      return work();
    } finally {
      this.paused = false;
    }
  }

  clear(id: ObjectId): void {
    const reason = this.reasons.size === 0 ? undefined : this.reasons.get(id);
    if (reason === undefined) return;
    this.reasons.delete(id);
    if (reason === Reason.Unattached) this.unattached--;
    if (this.count > 0) this.memory.addToState(State.GcCandidates, -1);
  }

  /** Leaves the heap's count as it is, for the next collection to reset. */
  forgetAll(): void {
    if (this.reasons.size > 0) this.reasons.clear();
    this.unattached = 0;
  }

  /** After a collection. What it spared for being held will be garbage once it is let go. */
  reset(anyHeld: boolean): void {
    this.forgetAll();
    this.memory.setU48(this.memory.state, State.GcCandidates, Number(anyHeld));
    this.takeAllForLive();
  }

  /** Returns whether it is remembered. */
  private add(id: ObjectId, reason: Reason): boolean {
    if (this.count === 0) this.takeAllForLive();
    this.memory.addToState(State.GcCandidates, 1);
    this.transactions.maintenance.due = true;
    if (this.reasons.size === MOST_REMEMBERED) return false;
    this.reasons.set(id, reason);
    return true;
  }

  private takeAllForLive(): void {
    const { memory } = this;
    memory.setU48(memory.state, State.LiveBytes, memory.u48(memory.state, State.UsedBytes));
  }
}
