import { toPlain } from '@pnvm/core';
import { showAsStored } from '@pnvm/core/internal';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { runChild } from '../support/children.js';
import { expectError, expectSound, reopen, scratchPath, testHeap } from '../support/heaps.js';

const counter = () => ({ n: 0 });
const storedIn = (heap) => toPlain(heap.root.get('job')?.value);

describe.each(['snapshot', 'single-copy'])('in %s mode', (mode) => {
  const open = (heap, options, init = counter) => heap.lazy('job', init, { mode, ...options });

  test('a value comes from init until a checkpoint, and then from that', () => {
    const heap = testHeap();
    const first = open(heap);
    first.value.n = 1;
    first.close({ checkpoint: false });
    const second = open(heap);
    expect([second.recovered, second.value, heap.root.size]).toEqual([false, { n: 0 }, 0]);
    second.value.n = 2;
    second.checkpoint();
    second.value = { n: 3 };
    second.close({ checkpoint: false });
    const third = open(reopen(heap), {}, () => expect.unreachable());
    expect([third.recovered, toPlain(third.value)]).toEqual([true, { n: 2 }]);
  });

  test.each([undefined, null, 0, 'text', Float64Array.of(1)])('the value may be %o', (value) => {
    const heap = testHeap();
    open(heap, {}, () => value).close();
    expect(open(heap)).toMatchObject({ recovered: true, value });
  });

  test('a checkpoint that fails leaves the one before, and the value', () => {
    const heap = testHeap({ maxSize: '1M' });
    const job = open(heap);
    job.checkpoint();
    job.value = { n: 1, list: [{ bad: () => 1 }] };
    expectError(() => job.checkpoint(), 'UNSTORABLE', /value\.list\[0\]\.bad/);
    job.value.list = new Float64Array(200_000);
    expectError(() => job.close(), 'HEAP_FULL');
    expect(storedIn(heap)).toEqual({ n: 0 });
    delete job.value.list;
    job.close();
    expect(storedIn(heap)).toEqual({ n: 1 });
  });

  test('closing the heap checkpoints each value, even if another fails, unless told not to', () => {
    const heap = testHeap();
    const bad = heap.lazy('bad', Symbol, { mode });
    const job = open(heap);
    job.value.n = 1;
    expectError(() => heap.close(), 'UNSTORABLE');
    expect([heap.closed, storedIn(heap)]).toEqual([false, { n: 1 }]);
    bad.value = 'mended';
    heap.close();
    job.close();
    expectError(() => job.checkpoint(), 'CLOSED', /"job"/);
    expectError(() => (job.value = 1), 'CLOSED');
    expectError(() => open(heap), 'CLOSED');

    const again = reopen(heap);
    expect(again.root.get('bad').value).toBe('mended');
    open(again).value = { n: 'half done' };
    again[Symbol.dispose]();
    const last = reopen(again);
    open(last).value = { n: 'half done' };
    expectError(() => last.close({ save: false }), 'INVALID_ARGUMENT');
    last.close({ checkpoint: false });
    expect(storedIn(reopen(last))).toEqual({ n: 1 });
  });

  test("one runtime does not overwrite another's checkpoint", () => {
    const heap = testHeap();
    const mine = open(heap);
    const theirs = showAsStored(testHeap({}, heap.path));
    theirs.lazy('loaded', () => ({ n: 1 }), { mode }).close();
    theirs.root.set('job', theirs.root.get('loaded'));
    expectError(() => mine.checkpoint(), 'IN_USE', /Another runtime/);
    mine.close({ checkpoint: false });
    expect(open(heap).value.n).toBe(1);
  });

  test('a read-only heap recovers a value, and takes no checkpoint', () => {
    const writer = testHeap();
    open(writer).value.n = 1;
    const heap = reopen(writer, { readOnly: true });
    expectError(() => open(heap, { everyMs: 1 }), 'READ_ONLY');
    const job = open(heap);
    job.value = { n: job.value.n + 1 };
    expectError(() => job.checkpoint(), 'READ_ONLY');
    job.close();
    expect(storedIn(heap)).toEqual({ n: 1 });
  });

  test('bad input is refused', () => {
    const heap = testHeap();
    const refused = [
      [() => open(heap, { everyMS: 1 }), /Did you mean "everyMs"/],
      [() => open(heap, { mode: 'eager' }), /"mode" must be one of/],
      ...[0, 0.5, '1', 2 ** 31].map((everyMs) => [() => open(heap, { everyMs }), /whole number/]),
      [() => open(heap, { everyGcs: -1 }), /"everyGcs"/],
      [() => open(heap, { onError: true }), /"onError"/],
      [() => open(heap, {}, {}), /takes a function/],
      [() => open(heap, {}, async () => ({})), /cannot be async/],
      [() => heap.lazy(1, counter), /is a string/],
    ];
    for (const [call, message] of refused) expectError(call, 'INVALID_ARGUMENT', message);
    for (const taken of [undefined, { value: 1 }]) {
      heap.root.set('taken', taken);
      expectError(() => heap.lazy('taken', counter, { mode }), 'ALREADY_EXISTS');
    }
    expectError(() => heap.transaction(() => open(heap)), 'INVALID_STATE');
    const job = open(heap);
    expectError(() => open(heap), 'IN_USE', /open already/);
    expectError(() => heap.transaction(() => job.checkpoint()), 'INVALID_STATE');
    expectError(() => heap.read(() => job.close()), 'INVALID_STATE');
    expectError(() => job.close({ save: false }), 'INVALID_ARGUMENT');
    job.close();
    const other = mode === 'snapshot' ? 'single-copy' : 'snapshot';
    expectError(() => open(heap, { mode: other }), 'INVALID_ARGUMENT', /was stored with mode/);
  });
});

describe('a single copy', () => {
  test('is live once it has moved, so each write is a commit', () => {
    const heap = testHeap();
    const original = { n: 0 };
    original.self = original;
    const job = heap.lazy('job', () => original, { mode: 'single-copy' });
    expect(job.value).toBe(original);
    job.checkpoint();
    job.value.self.n = 5;
    expect([storedIn(heap).n, original.n]).toEqual([5, 0]);
    const { commits } = heap.stats();
    job.checkpoint();
    expect(heap.stats().commits).toBe(commits);
  });

  test('keeps the stored parts of its successor, and the rest is collected', () => {
    const first = testHeap();
    const init = () => ({ data: [{ n: 1 }], model: [] });
    const job = first.lazy('job', init, { mode: 'single-copy' });
    for (let round = 0; round < 20; round++) {
      job.value = { ...job.value, model: [new Float64Array(10_000).fill(round)] };
      job.checkpoint();
    }
    const heap = reopen(first);
    heap.gc();
    expect(heap.stats().usedBytes).toBeLessThan(2 * 80_000);
    expect(storedIn(heap)).toEqual({
      data: [{ n: 1 }],
      model: [new Float64Array(10_000).fill(19)],
    });
  });
});

describe('in the background', () => {
  function fakeTimers() {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => vi.useRealTimers());
  }

  test('the timer counts from the last checkpoint, and stops with close', () => {
    fakeTimers();
    const heap = testHeap();
    const job = heap.lazy('job', counter, { everyMs: 100 });
    const after = (ms) => (job.value.n++, vi.advanceTimersByTime(ms), storedIn(heap)?.n);
    expect([after(99), after(1), after(50)]).toEqual([undefined, 2, 2]);
    job.checkpoint();
    expect([after(99), after(1)]).toEqual([3, 5]);
    job.close();
    expect(after(1000)).toBe(5);
  });

  test('an error goes to onError, and the next checkpoint is still tried', () => {
    fakeTimers();
    const heap = testHeap();
    const codes = [];
    const job = heap.lazy('job', Symbol, { everyMs: 10, onError: ({ code }) => codes.push(code) });
    vi.advanceTimersByTime(20);
    job.value = 'mended';
    vi.advanceTimersByTime(10);
    expect([codes, storedIn(heap)]).toEqual([['UNSTORABLE', 'UNSTORABLE'], 'mended']);
  });

  test('no checkpoint interrupts synchronous code', async () => {
    const heap = testHeap();
    const { value } = heap.lazy('job', () => ({ a: 0, b: 0 }), { everyMs: 1, everyGcs: 1 });
    for (const seen = new Set(); seen.size < 4; await new Promise(setImmediate)) {
      const before = storedIn(heap);
      expect(before?.a).toBe(before?.b);
      value.a++;
      heap.transaction(() => Array.from({ length: 100_000 }, () => ({})));
      expect(storedIn(heap)).toEqual(before);
      value.b++;
      seen.add(before?.a);
    }
  });

  test.each([
    ['nothing keeps the program alive', 'end', { status: 0, stderr: '' }],
    [
      'an error that nobody takes is uncaught',
      'fail',
      { status: 1, stderr: expect.stringContaining('Cannot store value.bad') },
    ],
    [
      "collections are counted, but not a checkpoint's own",
      'collect',
      { stdout: '0 0 3 3 3 6 6\n' },
    ],
  ])('%s', (_, plan, outcome) => {
    const path = scratchPath();
    expect(runChild('lazy-background', [path, plan], ['--expose-gc'])).toMatchObject(outcome);
    expectSound(path);
  });
});
