import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { toPlain } from '@pnvm/core';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { openBank, TOTAL, totalOf } from './children/bank.js';
import { childPath, runChild, startChild } from './support/children.js';
import { aborted, expectError, expectSound, scratchPath, testHeap } from './support/heaps.js';
import { Random, SEED } from './support/random.js';
import { sized } from './support/size.js';

const KILLS = sized({ quick: 40, full: 200 });

function bank() {
  const heap = testHeap({ durability: 'process' });
  openBank(heap);
  return heap;
}

async function busyWriters(heap, count) {
  const writers = Array.from({ length: count }, () =>
    startChild('busy-writer', heap.path, 'process'),
  );
  await Promise.all(writers.map(({ started }) => started));
  return writers;
}

/** `kill` gives the count of its transfers that it last acknowledged. */
function startTeller(path, name) {
  if (name.startsWith('process')) {
    const child = startChild('teller', path, name);
    const kill = async () => {
      expect(await child.kill()).toEqual([null, 'SIGKILL']);
      return child.lastNumber();
    };
    return { started: child.started, kill };
  }
  const count = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(childPath('teller'), { argv: [path, name], workerData: count });
  onTestFinished(() => worker.terminate());
  return { started: once(worker, 'message'), kill: () => worker.terminate().then(() => count[0]) };
}

test(`four processes and two workers transfer money through ${KILLS} kills`, async () => {
  const random = new Random(SEED);
  const heap = bank();
  const reader = testHeap({ readOnly: true }, heap.path);
  const names = ['process 1', 'process 2', 'process 3', 'process 4', 'worker 1', 'worker 2'];
  const tellers = new Map(names.map((name) => [name, startTeller(heap.path, name)]));
  const kill = async (name) => {
    await tellers.get(name).started;
    const acknowledged = await tellers.get(name).kill();
    expect(reader.root.get(name) - acknowledged).toBeOneOf([0, 1]);
    for (const view of [heap, reader]) expect(totalOf(view)).toBe(TOTAL);
  };
  for (let round = 0; round < KILLS; round++) {
    const name = random.pick(names);
    await sleep(random.below(5));
    await kill(name);
    tellers.set(name, startTeller(heap.path, name));
  }
  for (const name of names) await kill(name);
  expect(names.reduce((sum, name) => sum + heap.root.get(name), 0)).toBe(heap.root.get('count'));
});

describe('under writers that never rest', () => {
  test('another gets the write lock every time, and batch() does too', async () => {
    const heap = bank();
    const writers = await busyWriters(heap, 2);
    for (let n = 0; n < 20; n++) {
      heap.root.set('mine', n);
      await heap.batch(() => heap.root.set('batched', n));
    }
    const printed = writers.map((writer) => writer.printed.length);
    await vi.waitUntil(
      () => writers.every((writer, index) => writer.printed.length > printed[index]),
      60_000,
    );
    expect([heap.root.get('mine'), heap.root.get('batched')]).toEqual([19, 19]);
  });

  test('a long read, fsck and a backup all finish, also read-only', async () => {
    const heap = bank();
    heap.root.set(
      'rows',
      Array.from({ length: 30_000 }, (_, id) => ({ id })),
    );
    const reader = testHeap({ readOnly: true }, heap.path);
    await busyWriters(heap, 1);
    for (const view of [heap, reader]) {
      expect(view.read(() => [toPlain(view.root).get('rows').length, totalOf(view)])).toEqual([
        30_000,
        TOTAL,
      ]);
      const copy = scratchPath();
      view.backup(copy);
      expect(totalOf(testHeap({}, copy))).toBe(TOTAL);
    }
    expectSound(heap.path);
  });

  test('a waiter that is stopped in the queue holds up nobody', async () => {
    const heap = bank();
    let waiter;
    const queued = () => readFileSync(heap.path).readInt32LE(8196) === 1;
    heap.transaction(() => {
      waiter = startChild('busy-writer', heap.path, 'process');
      // No timeout can end a synchronous loop, so this one has its own.
      for (const endMs = Date.now() + 60_000; !queued();)
        if (Date.now() > endMs) expect.fail('The waiter never joined the queue');
      waiter.signal('SIGSTOP');
    });
    expect(heap.root.set('next', 1).get('next')).toBe(1);
    waiter.signal('SIGCONT');
    await waiter.started;
  });
});

const UNSHARE = ['--map-root-user', '--pid', '--fork', '--kill-child'];

test.skipIf(spawnSync('unshare', [...UNSHARE, 'true']).status !== 0)(
  'a writer in another PID namespace is alive until it is killed',
  async () => {
    const heap = testHeap({ lockTimeoutMs: 30 });
    for (const name of ['left', 'right']) heap.root.set(name, { value: 'old' });
    const stuck = spawn('unshare', [
      ...UNSHARE,
      process.execPath,
      childPath('stuck-writer'),
      heap.path,
      'hang',
    ]);
    onTestFinished(() => void stuck.kill('SIGKILL'));
    await once(stuck.stdout, 'data');
    expectError(() => heap.root.set('next', 1), 'LOCKED');
    stuck.kill('SIGKILL');
    await once(stuck, 'close');
    await vi.waitFor(() => heap.root.set('next', 1), 60_000);
    expect(heap.root.get('left').value).toBe('old');
  },
);

test("the receiver of a worker's message sees the commit before it, through a proxy that it holds", async () => {
  const heap = testHeap();
  const box = heap.root.getOrInsert('box', { n: 0 });
  const source = `import(${JSON.stringify(new URL('../bundle/index.js', import.meta.url))}).then(({ openHeap }) => {
    const { parentPort, workerData } = require('node:worker_threads');
    const box = openHeap(workerData).root.get('box');
    parentPort.on('message', (n) => parentPort.postMessage((box.n = n)));
  })`;
  const worker = new Worker(source, { eval: true, workerData: heap.path });
  onTestFinished(() => worker.terminate());
  for (let n = 1; n <= 200; n++) {
    worker.postMessage(n);
    await once(worker, 'message');
    expect(box.n).toBe(n);
  }
});

test('watch() fires after commits by any runtime, and not after an abort, a stop or close()', async () => {
  const heap = bank();
  const reader = testHeap({ readOnly: true }, heap.path);
  const seen = [];
  const stop = reader.watch(() => seen.push(reader.root.get('count')));
  const own = vi.fn();
  heap.watch(own);
  aborted(heap, () => heap.root.set('count', -1));
  await sleep(40);
  runChild('busy-writer', [heap.path, 'process', '3']);
  await vi.waitUntil(() => seen.length > 0 && own.mock.calls.length > 0, 60_000);
  stop();
  heap.root.set('count', 4);
  await vi.waitUntil(() => own.mock.calls.length === 2, 60_000);
  heap.root.set('count', 5);
  heap.close();
  await sleep(40);
  expect([seen, own.mock.calls.length]).toEqual([[3], 2]);
  expectError(() => reader.watch('listener'), 'INVALID_ARGUMENT');
});
