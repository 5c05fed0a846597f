// In each, a kill leaves a heap that looks sound, and the harm comes with later work. Each throws on any.
import assert from 'node:assert/strict';
import { assertInvariants } from './invariants.js';
import {
  BLOCK_BYTES,
  checkpointOf,
  CHECKPOINTS,
  controlOf,
  frontierOf,
  liveRecords,
  loggedWords,
} from './log-reader.js';
import { crashThroughout, killedAtFence, nothing, start } from './moments.js';
import { LONG_LOG_HEAP_BYTES } from './rig.js';

const rowOf = (id) => ({ id, text: String(id).padEnd(400, '.') });

/**
 * Compacts a heap, and returns what a kill leaves once the frontier has been lowered, with the
 * checkpoint before the one that then counts.
 */
function killAtTheEndOfACompaction(rig) {
  const device = rig.newDevice('msync', undefined, LONG_LOG_HEAP_BYTES);
  const heap = rig.open(device);
  heap.root.set('rows', new Map(Array.from({ length: 80 }, (_, id) => [id, rowOf(id)])));
  const rows = heap.root.get('rows');
  heap.transaction(() => {
    for (let id = 0; id < 80; id++) if (id % 4 !== 0) rows.delete(id);
  });
  heap.close();

  const frontier = frontierOf(device.visible);
  const checkpoints = new Map();
  let killed;
  device.beforeFence = () => {
    if (frontierOf(device.visible) < frontier) return;
    const { generation, bytes } = checkpointOf(device.visible);
    checkpoints.set(generation, bytes);
    killed?.discard();
    killed = device.afterKill();
  };
  rig.compact(device);
  device.beforeFence = nothing;
  assert.ok(frontierOf(device.visible) < frontier);
  return { killed, earlierCheckpoint: [...checkpoints.values()].at(-2) };
}

/** The new rows go home unlogged, to blocks that the compaction cut off. */
function commitPastTheFrontier(rig, device) {
  const heap = rig.open(device);
  const rows = Array.from({ length: 80 }, (_, id) => rowOf(1000 + id));
  crashThroughout(rig, device, heap, () => heap.root.set('more', rows));
}

export function killedCompaction(rig) {
  commitPastTheFrontier(rig, killAtTheEndOfACompaction(rig).killed);
}

/** The next opener may be version 0.1.0, which keeps every record live. So this looks at the log. */
export function logOfACompaction(rig) {
  killAtTheEndOfACompaction(rig.observedBy(rig.observer ?? assertInvariants));
}

/** Version 0.1.0 took no checkpoint before it lowered the frontier, so this takes that one back. */
export function killedCompactionOfTheFirstRelease(rig) {
  const { killed, earlierCheckpoint } = killAtTheEndOfACompaction(rig);
  const { visible, durable } = killed;
  for (const bytes of [visible, durable])
    for (const at of CHECKPOINTS) bytes.set(earlierCheckpoint, at);
  const live = liveRecords(visible, checkpointOf(visible));
  assert.equal(live.at(-1).sequence, controlOf(visible).sequence);
  const recovered = killed.afterKill();
  rig.open(recovered).close();
  const end = frontierOf(recovered.visible) * BLOCK_BYTES;
  assert.ok([...loggedWords(visible, live).keys()].some((home) => home >= end));
  commitPastTheFrontier(rig, killed);
}

/** A writer dies at the commit point of a checkpoint, and one that was attached carries on. */
export function lazyValueOfAKilledWriter(rig) {
  const { device, heap } = start(rig);
  const heir = rig.open(device);
  const open = (writer) => writer.lazy('job', () => ({ step: 1 }));
  const job = open(heap);
  job.checkpoint();
  job.value.step++;
  const killed = killedAtFence(device, 1, () => heap.close());
  device.copyFrom(killed);

  const inherited = open(heir);
  inherited.value.step++;
  heir.close();
  assert.equal(open(rig.open(device)).value.step, 3);
  rig.fsck(device);
}
