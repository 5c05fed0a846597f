// The garbage collector marks from the roots and from what each attached writer holds, and then sweeps.
// Its bitmap and its stack lie outside V8's heap. It runs between transactions, under the write lock.
import { nowMs } from '../../common/clock.js';
import { PnvmError } from '../../common/errors.js';
import type { AllocationSet } from '../../engine/allocator/allocation-set.js';
import { HandshakePoller } from '../../engine/concurrency/handshake-poller.js';
import { State } from '../../engine/format/state.js';
import { NO_ADDRESS, type Address, type ObjectId } from '../../engine/format/units.js';
import type { ObjectStore } from '../../objects/store/store.js';
import { Marker } from '../../structures/marker.js';
import { objectsOutside, sweep } from './sweep.js';

export interface GcReport {
  readonly freedObjects: number;
  readonly freedBytes: number;
  /** The objects that no root leads to, but that a running program still holds. */
  readonly heldObjects: number;
  /** Why nothing was collected, if the collection was put off. */
  readonly postponed?: string;
}

/** How long another writer has to answer, besides the time that it may need to trace the heap. */
const ANSWER_MS = { thorough: 2000, quick: 100 };

/**
 * Within the outermost transaction: frees what neither a root nor any attached writer leads to. To
 * be `thorough`, each writer has V8 collect first, so that dead proxies hold nothing.
 */
export function collect(store: ObjectStore, thorough: boolean): GcReport {
  const { engine, structures, candidates } = store;
  const { memory } = structures;
  const usedBytes = memory.readState(State.UsedBytes);
  const startMs = nowMs();
  const marker = new Marker(structures);
  const reachable = marker.count;
  const unreachable = objectsOutside(structures, marker.reached);
  const markFrom = (floor: ObjectId): void =>
    structures.allocations.forEachObject((object) => {
      if (structures.allocations.mark >= floor) marker.mark(object);
    });
  const markHeld = (pairs: Float64Array): void => {
    for (let at = 0; at < pairs.length; at += 2) {
      const object = pairs[at] as Address;
      const id = pairs[at + 1] as ObjectId;
      if (object === NO_ADDRESS) markFrom(id);
      else if (structures.slots.classOfLive(object, id) !== 0) marker.mark(object);
    }
  };

  const timeoutMs = ANSWER_MS[thorough ? 'thorough' : 'quick'] + 3 * (nowMs() - startMs);
  markHeld(holdingsOf(store, thorough && unreachable.length > 0, marker.reached));
  const silent =
    unreachable.length > 0
      ? engine.handshake.ask(thorough, timeoutMs, HandshakePoller.answerAll, markHeld)
      : undefined;
  if (silent !== undefined) {
    const who = `process ${engine.control.processAt(silent)} has the heap open for writing`;
    const postponed = `${who}, and did not say within ${Math.round(timeoutMs)} ms which objects it holds`;
    return { freedObjects: 0, freedBytes: 0, heldObjects: 0, postponed };
  }

  const heldObjects = marker.count - reachable;
  candidates.forgetAll();
  const freedObjects = candidates.without(() => sweep(store, unreachable, marker.reached));
  candidates.reset(heldObjects > 0);
  engine.transactions.commit();
  const freedBytes = usedBytes - memory.readState(State.UsedBytes);
  return { freedObjects, freedBytes, heldObjects };
}

/** The address and id of each object that this runtime holds. No address means all ids from that one on. */
function holdingsOf(
  store: ObjectStore,
  thorough: boolean,
  reached: AllocationSet | undefined,
): Float64Array {
  const { held: tracker, cache } = store;
  if (reached !== undefined) cache.release((handle) => reached.has(handle.address));
  const held = tracker.list(thorough);
  cache.restore(held);
  const pairs = held.flatMap(({ address, id }) => [address, id]);
  if (tracker.floor !== undefined) pairs.push(NO_ADDRESS, tracker.floor);
  return Float64Array.from(pairs);
}

/** This runtime's answer in the root handshake of another that is collecting. */
export function answerHandshake(store: ObjectStore, thorough: boolean): Float64Array {
  store.candidates.forgetAll();
  return holdingsOf(store, thorough, reachableIfKept(store));
}

/** Kept proxies would hold their objects for ever, unless this runtime finds out which to let go. */
function reachableIfKept(store: ObjectStore): AllocationSet | undefined {
  const { reads } = store.engine;
  if (store.cache.size === 0 || reads.pinned) return undefined;
  try {
    return reads.consistent(() => new Marker(store.structures).reached);
  } catch (error) {
    if (error instanceof PnvmError) return undefined;
    throw error;
  }
}
