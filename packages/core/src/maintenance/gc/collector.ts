import { nowMs } from '../../common/clock.js';
import { PnvmError } from '../../common/errors.js';
import type { PieceSet } from '../../engine/allocator/allocation-set.js';
import { Attendance } from '../../engine/concurrency/handshake-poller.js';
import { State } from '../../engine/format/state.js';
import { NO_ADDRESS, type Address, type Stamp } from '../../engine/format/units.js';
import type { Store } from '../../objects/store.js';
import { forEachObject, Marker } from '../../structures/marker.js';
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
 * be `thorough`, each writer has V8 collect first, so that no proxy counts that is already let go.
 */
export function collect(store: Store, thorough: boolean): GcReport {
  const { engine, storage, suspects } = store;
  const { memory } = storage;
  const usedBytes = memory.u48(memory.state, State.UsedBytes);
  const startMs = nowMs();
  const marker = new Marker(store);
  const reachable = marker.count;
  const unreachable = objectsOutside(store, marker.reached);
  const markFrom = (floor: Stamp): void =>
    forEachObject(storage, (object) => {
      if (storage.pieces.mark >= floor) marker.mark(object);
    });
  const markHeld = (pairs: Float64Array): void => {
    for (let at = 0; at < pairs.length; at += 2) {
      const object = pairs[at] as Address;
      const stamp = pairs[at + 1] as Stamp;
      if (object === NO_ADDRESS) markFrom(stamp);
      else if (storage.slots.classOfLive(object, stamp) !== 0) marker.mark(object);
    }
  };

  const timeoutMs = ANSWER_MS[thorough ? 'thorough' : 'quick'] + 3 * (nowMs() - startMs);
  markHeld(holdingsOf(store, thorough && unreachable.size > 0, marker.reached));
  const silent =
    unreachable.size > 0
      ? engine.rollCall.ask(thorough, timeoutMs, Attendance.answerAll, markHeld)
      : undefined;
  if (silent !== undefined) {
    const who = `process ${engine.control.processAt(silent)} has the heap open for writing`;
    const postponed = `${who}, and did not say within ${Math.round(timeoutMs)} ms which objects it holds`;
    return { freedObjects: 0, freedBytes: 0, heldObjects: 0, postponed };
  }

  const heldObjects = marker.count - reachable;
  const freedObjects = suspects.without(() => sweep(store, unreachable, marker.reached));
  suspects.reset(heldObjects > 0);
  engine.transactions.commit();
  return {
    freedObjects,
    freedBytes: usedBytes - memory.u48(memory.state, State.UsedBytes),
    heldObjects,
  };
}

/** The address and the stamp of each object that this runtime holds. */
function holdingsOf(store: Store, thorough: boolean, reached: PieceSet | undefined): Float64Array {
  const { holds, identities } = store.proxies;
  if (reached !== undefined) identities.release((handle) => reached.has(handle.address));
  const held = holds.list(thorough);
  identities.restore(held);
  const pairs = held.flatMap(({ address, stamp }) => [address, stamp]);
  return Float64Array.from(holds.floor === undefined ? pairs : [...pairs, NO_ADDRESS, holds.floor]);
}

/** What this runtime tells another that is collecting. */
export function answerRollCall(store: Store, thorough: boolean): Float64Array {
  store.suspects.forgetAll();
  return holdingsOf(store, thorough, reachableIfKept(store));
}

/** Kept proxies would hold their objects for ever, unless this runtime finds out which to let go. */
function reachableIfKept(store: Store): PieceSet | undefined {
  const { reads } = store.engine;
  if (store.proxies.identities.size === 0 || reads.pinned) return undefined;
  try {
    return reads.consistent(() => new Marker(store).reached);
  } catch (error) {
    if (error instanceof PnvmError) return undefined;
    throw error;
  }
}
