// Each checkpoint frees the objects of the one before, and builds on what it left there. So a
// program that reads a snapshot's root gets no proxy for any of them, which it could keep or change.
import { detach } from '../objects/detach.js';
import type { Handle } from '../objects/handle.js';
import type { Veil } from '../objects/proxies.js';
import { Boxes } from './boxes.js';
import { CHECKPOINT } from './records.js';
import { StandInReader } from './stand-ins.js';

const isSnapshot = (record: Handle): boolean => CHECKPOINT.get(record, 'mode') === 'snapshot';

/** Within a read. */
function copyValue(record: Handle): unknown {
  const standIns = new StandInReader(record.store, new Boxes());
  return detach(CHECKPOINT.get(record, 'value'), {
    depth: Infinity,
    items: Infinity,
    substitute: (handle) => standIns.open(handle),
  });
}

export const SNAPSHOT_VEIL: Veil = {
  className: CHECKPOINT.name,
  viewOf(record) {
    const { store } = record;
    if (!store.read(isSnapshot, record, undefined)) return undefined;
    store.proxies.track(record);
    return Object.freeze({
      mode: 'snapshot',
      get value(): unknown {
        return store.engine.reads.consistent(() => copyValue(record));
      },
    });
  },
};
