// Each scenario walks into one hazard, and throws if the heap comes to harm.
import assert from 'node:assert/strict';
import { aborted } from '../support/heaps.js';
import { SimulatedMedia } from './device.js';
import {
  crashThroughout,
  everything,
  imagesOf,
  killedAtFence,
  nothing,
  start,
  verifyAll,
} from './moments.js';

export function smallCommit(rig) {
  const { device, heap } = start(rig);
  crashThroughout(rig, device, heap, () => heap.root.set('a', { text: 'x'.repeat(100) }));
}

export function growth(rig) {
  const { device, heap } = start(rig, 'msync');
  crashThroughout(rig, device, heap, () => heap.root.set('a', 'x'.repeat(100_000)));
}

export function largeValueInReusedBlocks(rig) {
  const { device, heap } = start(rig);
  for (const name of ['a', 'b', 'c']) heap.root.set(name, name.repeat(4000));
  heap.root.clear();
  crashThroughout(rig, device, heap, () => heap.root.set('large', 'L'.repeat(12_000)));
}

export function largeValueInNewBlocks(rig) {
  const { device, heap } = start(rig);
  crashThroughout(rig, device, heap, () => heap.root.set('large', 'L'.repeat(12_000)));
}

export function transactionLargerThanTheLog(rig) {
  const { device, heap } = start(rig);
  const page = heap.root.getOrInsert('page', Array(4).fill('a'.repeat(10_000)));
  crashThroughout(rig, device, heap, () => page.fill('b'.repeat(10_000)));
  crashThroughout(rig, device, heap, () => heap.root.set('next', 'c'.repeat(1000)));
}

export function recordsOfAnEarlierLap(rig) {
  const { device, heap } = start(rig);
  heap.root.set('n', 0);
  // Records of one size line up with those of the lap before.
  for (let n = 1; n < 700; n++) heap.root.set('n', n);
  crashThroughout(rig, device, heap, () => heap.root.set('n', 700));
}

export function recordThatLacksAWord(rig) {
  const { device, heap } = start(rig);
  heap.root.set('a', 0);
  const before = rig.stateOf(heap);
  const text = `${'x'.repeat(48)}${'y'.repeat(8)}`;
  const torn = killedAtFence(device, 1, () => heap.root.set('a', text)).afterPowerLoss(
    (_, values) => values.findLast((value) => value !== text.slice(-8)),
  );
  rig.verify(torn, [before]);
}

/** A record that lacks one word is discarded. The next record brings that very word. */
export function tornRecordCompletedLater(rig) {
  const { device, heap } = start(rig);
  // An array this long is not packed, so each of its numbers is a whole word.
  heap.root.set('pair', Array(33).fill(0));
  const write = (target, first) => () =>
    target.transaction(() => Object.assign(target.root.get('pair'), [first, 0.1]));
  const word = Buffer.from(Float64Array.of(0.1).buffer).latin1Slice();
  const before = rig.stateOf(heap);

  const torn = killedAtFence(device, 1, write(heap, 1)).afterPowerLoss((_, values) =>
    values.findLast((value) => value !== word),
  );
  const recovered = rig.open(torn);
  assert.equal(rig.stateOf(recovered), before);
  const again = killedAtFence(torn, 1, write(recovered, 2));
  rig.verify(
    again.afterPowerLoss((_, values) => values.find((value) => value === word)),
    [before],
  );
}

export function checkpointOfAnothersWrites(rig) {
  const { device, heap } = start(rig);
  const other = rig.open(device);
  heap.root.set('mine', 0);
  other.root.set('theirs', { text: 'written by the other runtime' });
  for (let n = 1; n < 600; n++) heap.root.set('mine', n);
  crashThroughout(rig, device, heap, () => heap.root.set('mine', 600));
}

/** The writer dies at each of its fences in turn, and power fails at each of the recovery's. */
export function interruptedRecovery(rig) {
  for (let nth = 1; ; nth++) {
    const { device, heap } = start(rig);
    heap.root.set('a', 'first');
    const before = rig.stateOf(heap);
    let after;
    const killed = killedAtFence(device, nth, () => {
      heap.root.set('b', { text: 'x'.repeat(100) });
      after = rig.stateOf(heap);
      heap.close();
    });
    if (killed === undefined) return;
    const images = [];
    killed.beforeFence = () => images.push(...imagesOf(killed));
    const state = rig.stateOf(rig.open(killed));
    verifyAll(rig, images, [before, after]);
    verifyAll(rig, imagesOf(killed), [state]);
  }
}

export function clearingAFullHeap(rig) {
  const { device, heap } = start(rig, 'msync', 1024 * 1024);
  heap.root.set('map', new Map());
  const map = heap.root.get('map');
  const fill = (batch) => {
    for (;;) heap.transaction(() => Array.from({ length: batch }, () => map.set(map.size, 0)));
  };
  for (const batch of [200, 1]) assert.throws(() => fill(batch), { code: 'HEAP_FULL' });
  map.clear();
  map.set('again', 1);
  rig.fsck(device);
}

export function failedSync(rig) {
  const { device, heap } = start(rig, 'msync');
  const other = rig.open(device);
  heap.root.set('a', 1);
  device.beforeFence = () => {
    throw new rig.core.PnvmError('SYNC_FAILED', 'The disk failed');
  };
  assert.throws(() => heap.root.set('a', 2), { code: 'SYNC_FAILED' });
  device.beforeFence = nothing;
  assert.throws(() => heap.root.set('a', 3), { code: 'SYNC_FAILED' });
  assert.throws(() => heap.sync(), { code: 'SYNC_FAILED' });
  other.root.set('b', 1);
  verifyAll(rig, imagesOf(device), [rig.stateOf(other)]);
}

export function writersThatDisagree(rig) {
  const { device } = start(rig);
  assert.throws(() => rig.open(device, { durability: 'process' }), { code: 'DURABILITY_MISMATCH' });
}

export function rebootInProcessMode(rig) {
  const device = rig.newDevice('msync');
  const heap = rig.open(device, { durability: 'process' });
  heap.root.set(
    'rows',
    Array.from({ length: 200 }, (_, id) => ({ id, text: 'x'.repeat(50) })),
  );
  heap.sync();
  const synced = rig.stateOf(heap);
  verifyAll(rig, imagesOf(device), [synced]);

  heap.root.set(
    'more',
    Array.from({ length: 200 }, (_, id) => ({ id })),
  );
  device.noteStores();
  const lastSector = Math.max(...device.unfenced.keys());
  const withoutOneSector = () =>
    device.afterPowerLoss((atom, values) =>
      atom === lastSector - 1024 ? undefined : values.at(-1),
    );
  for (const writable of [true, false]) {
    assert.throws(() => rig.open(withoutOneSector(), { writable }), {
      code: 'CORRUPT',
      message: /restart of the machine/,
    });
  }
  rig.verify(device.afterPowerLoss(everything), [rig.stateOf(heap)]);
}

/** A writer in process mode is killed, and the next one promises to survive power loss. */
export function strongerDurabilityAfterAKill(rig) {
  const device = rig.newDevice('cache-line');
  const heap = rig.open(device, { durability: 'process' });
  heap.root.set('large', 'x'.repeat(100_000));
  const killed = device.afterKill();
  const state = rig.stateOf(rig.open(killed));
  verifyAll(rig, imagesOf(killed), [state]);
}

export function closeInProcessMode(rig) {
  const device = rig.newDevice('msync');
  const heap = rig.open(device, { durability: 'process' });
  heap.root.set('a', { text: 'x'.repeat(100) });
  const state = rig.stateOf(heap);
  heap.close();
  verifyAll(rig, imagesOf(device), [state]);
}

export function classOfAnAbortedTransaction(rig) {
  const { device, heap } = start(rig);
  aborted(heap, () => heap.persist({ undone: 1 }));
  heap.root.set('a', { kept: 2 });
  heap.root.set('b', { undone: 3 });
  assert.deepEqual(
    rig.core.toPlain(heap.root),
    new Map([
      ['a', { kept: 2 }],
      ['b', { undone: 3 }],
    ]),
  );
  heap.close();
  rig.fsck(device);
}

export function objectOfAnAbortedTransaction(rig) {
  const { heap } = start(rig);
  heap.root.set('first', heap.create(rig.Account));
  let undone;
  aborted(heap, () => (undone = heap.create(rig.Account, { balance: 1 })));
  heap.create(rig.Account, { balance: 2 });
  assert.throws(() => undone.balance, { code: 'FREED' });
}

/** A crash leaves unlogged objects past the frontier, under ids that are then issued again. */
export function frontierOfAnAbortedTransaction(rig) {
  const { device, heap } = start(rig);
  const createMany = (target, balance) =>
    Array.from({ length: 500 }, () => target.create(rig.Account, { balance })).at(-1);
  const crashed = killedAtFence(device, 1, () => heap.transaction(() => createMany(heap, 1)));
  const next = rig.open(crashed.afterPowerLoss(everything));
  let undone;
  aborted(next, () => (undone = createMany(next, 2)));
  assert.throws(() => undone.balance, { code: 'FREED' });
}

export function interruptedCreation(rig) {
  const { device, heap } = start(rig);
  heap.root.set('old', 1);
  const states = [rig.stateOf(heap), rig.stateOf(start(rig).heap)];
  heap.close();
  const images = [];
  device.beforeFence = () => images.push(...imagesOf(device));
  const geometry = { sizeBytes: device.size, maxBytes: device.size };
  rig.core.initializeHeap(new SimulatedMedia(device), geometry, { low: 3, high: 4 });
  for (const image of images) {
    let opened;
    try {
      opened = rig.open(image);
    } catch (error) {
      assert.match(error.message, /not a pnvm heap|neither copy of the/);
      continue;
    }
    assert.ok(states.includes(rig.stateOf(opened)));
    rig.fsck(image);
  }
}
