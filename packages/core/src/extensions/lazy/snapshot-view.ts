// Each checkpoint frees the objects of the one before, and builds on what it left there. So a
// program that reads a snapshot's root gets no proxy for any of them, which it could keep or change.
import { PnvmError, quote } from '../../common/errors.js';
import { getValue } from '../../objects/collections/pmap.js';
import { detach } from '../../objects/copy/to-plain.js';
import { handleOf, type Handle, type ObjectStore } from '../../objects/store/store.js';
import { CHECKPOINT, isCheckpoint } from './records.js';
import { SubstituteReader } from './substitutes.js';

/** Within a read. */
function snapshotNamed(store: ObjectStore, name: string): Handle | undefined {
  const record = getValue(store.roots, name);
  return isCheckpoint(record) && CHECKPOINT.get(record, 'mode') === 'snapshot' ? record : undefined;
}

/** Within a read. */
function copyOfLast(store: ObjectStore, name: string): unknown {
  const record = snapshotNamed(store, name);
  if (record === undefined)
    throw new PnvmError('FREED', `The root ${quote(name)} no longer holds a snapshot.`);
  const options = { depth: Infinity, items: Infinity, substitute: new SubstituteReader().open };
  return detach(CHECKPOINT.get(record, 'value'), options);
}

/** A snapshot's view goes by its name, so it outlasts the checkpoint that it was made for. */
export function viewOfRoot(name: string, stored: unknown): unknown {
  const handle = handleOf(stored);
  if (!isCheckpoint(handle)) return stored;
  const { store } = handle;
  if (store.reads.run(snapshotNamed, store, name) === undefined) return stored;
  return Object.freeze({
    mode: 'snapshot',
    get value(): unknown {
      return store.reads.consistent(() => copyOfLast(store, name));
    },
  });
}
