// Maintenance is the work on a whole heap: collection, compaction, migration, and recovery beyond the
// log. Each has a folder or a file here. This class runs before a transaction begins, and starts a
// collection or a recovery if one is due.
import { State } from '../engine/format/state.js';
import { Bytes } from '../engine/format/units.js';
import type { MaintenanceHook } from '../engine/transactions/transactions.js';
import type { ObjectStore } from '../objects/store/store.js';
import { answerHandshake, collect, type GcReport } from './gc/collector.js';
import { callRecoverMethods, recoverObjects } from './recover.js';

/** Below this size, garbage costs less than looking for it. */
const SMALLEST_COLLECTED_BYTES = 4 * Bytes.MiB;

/** In a heap that is short of room, each dropped reference justifies tracing this many bytes. */
const TRACED_BYTES_PER_CANDIDATE = 4 * Bytes.KiB;

export class Maintenance implements MaintenanceHook {
  due = false;
  collections = 0;
  private collects = false;
  private begun = false;
  /** A collection that failed or was put off is not tried again until the heap has grown to this. */
  private retryAtBytes = 0;
  /** Whether the last collection may have freed little because V8 had yet to collect dead proxies. */
  private wasHindered = false;
  /** The count of candidates for collection before the last transaction. */
  private candidatesBefore = 0;
  /** Set when a bulk drop starts a collection, until one finds much: a sort drops every reference, too. */
  private mistrustsBulkDrops = false;

  constructor(private readonly store: ObjectStore) {
    const { engine } = store;
    engine.transactions.maintenance = this;
    engine.handshake.holdings = (thorough) => answerHandshake(store, thorough);
  }

  /** Called once the heap is ready for the program's classes. */
  begin(collects: boolean): void {
    this.collects = collects;
    this.begun = this.due = true;
  }

  run(): void {
    const { store } = this;
    this.due = false;
    store.pruneCache();
    if (store.engine.control.inDirect) this.cleanUpAfterDeadWriter();
    if (!this.collects) return;
    const justDropped = store.candidates.count - this.candidatesBefore;
    this.candidatesBefore = store.candidates.count;
    const isDue = this.isCollectionDue();
    const followsBulkDrop = !isDue && this.isWorthTrying(justDropped);
    this.mistrustsBulkDrops ||= followsBulkDrop;
    if (isDue || followsBulkDrop)
      this.collect(this.wasHindered || store.engine.allocator.supply.starved);
  }

  /** Runs `heap.gc()`. An automatic collection must not run first, or this would report nothing freed. */
  collectNow(): GcReport {
    const { collects } = this;
    this.collects = false;
    try {
      return this.store.transactions.runOnce(() => this.collect(true));
    } finally {
      this.collects = collects;
    }
  }

  mayMakeRoom(): boolean {
    const { store } = this;
    return this.collects && store.reads.run(() => store.candidates.count > 0);
  }

  private cleanUpAfterDeadWriter(): void {
    const { store } = this;
    recoverObjects(store, 'scan');
    store.engine.control.inDirect = false;
    if (this.begun) callRecoverMethods(store, true);
  }

  private isCollectionDue(): boolean {
    const { memory, allocator } = this.store.structures;
    const { count } = this.store.candidates;
    if (count === 0) return false;
    if (allocator.supply.starved) return true;
    const usedBytes = memory.readState(State.UsedBytes);
    const liveBytes = memory.readState(State.LiveBytes);
    if (usedBytes < this.retryAtBytes) return false;
    if (usedBytes > Math.max(2 * liveBytes, SMALLEST_COLLECTED_BYTES)) return true;
    // Near its limit a heap cannot wait to double.
    const { roomBytes, capacityBytes } = allocator.supply;
    if (usedBytes - liveBytes > roomBytes) return true;
    return roomBytes < capacityBytes / 8 && count >= usedBytes / TRACED_BYTES_PER_CANDIDATE;
  }

  /** Collects early after a bulk drop, since a reload often follows, and it cannot be retried for room. */
  private isWorthTrying(justDropped: number): boolean {
    const { memory, allocator } = this.store.engine;
    const usedBytes = memory.readState(State.UsedBytes);
    if (this.mistrustsBulkDrops || usedBytes < this.retryAtBytes) return false;
    const pays = justDropped >= usedBytes / TRACED_BYTES_PER_CANDIDATE;
    return pays && allocator.supply.roomBytes < usedBytes;
  }

  private collect(thorough: boolean): GcReport {
    const { memory, allocator } = this.store.structures;
    const usedBytes = memory.readState(State.UsedBytes);
    const grownBytes = usedBytes - memory.readState(State.LiveBytes);

    allocator.supply.starved = false;
    this.retryAtBytes = 1.25 * usedBytes;
    const report = collect(this.store, thorough);
    if (report.postponed === undefined) {
      this.collections++;
      this.candidatesBefore = this.store.candidates.count;
      if (report.freedBytes > usedBytes / 8) this.mistrustsBulkDrops = false;
      this.retryAtBytes = 0;
      this.wasHindered = report.heldObjects > 0 && report.freedBytes < grownBytes / 2;
    }
    return report;
  }
}
