import { setTimeout } from 'node:timers/promises';
import { openHeap } from '@pnvm/core';
import { expect } from 'vitest';
import { numberedCsv, test } from './workspace.js';

const usedBytes = (space) =>
  space.withHeap((heap) => heap.stats().usedBytes, undefined, { readOnly: true });

/** Starts a long load over the root `t`, and signals it once it has committed some rows. */
async function signalMidLoad(space, signal) {
  space.store({ t: ['old'] });
  space.file('t.jsonl', '{"n":1}\n'.repeat(1_000_000));
  const watcher = openHeap(space.path(), { readOnly: true });
  const { child, ended } = space.start('load a.pnvm t.jsonl --replace');
  while (watcher.stats().usedBytes < 100_000 && child.exitCode === null) await setTimeout(5);
  child.kill(signal);
  watcher.close();
  return ended;
}

test('a killed load leaves the roots as they were', async ({ space }) => {
  expect(await signalMidLoad(space, 'SIGKILL')).toMatchObject({ signal: 'SIGKILL' });
  expect(space.root('t')).toEqual(['old']);
  await space.load(space.file('t.csv', 'a\n1\n'), { replace: true });
  expect(space.root('t')).toEqual([{ a: 1 }]);
});

test('an interrupted load leaves the roots as they were, and frees what it staged', async ({
  space,
}) => {
  const { status, stderr } = await signalMidLoad(space, 'SIGINT');
  expect({ status, stderr }).toEqual({
    status: 130,
    stderr: expect.stringContaining('Interrupted'),
  });
  expect(space.root('t')).toEqual(['old']);
  expect(space.check().unreachableObjects).toBe(0);
});

test('a load that fails on its last row leaves the roots, and frees what it staged', async ({
  space,
}) => {
  space.store({ t: ['old'] });
  const file = space.file('t.csv', `${numberedCsv(20_000)}5,again\n`);
  await expect(space.load(file, { key: 'id', replace: true })).rejects.toThrow('line 20002');
  expect(space.root('t')).toEqual(['old']);
  expect(space.check().unreachableObjects).toBe(0);
});

test('a load that fills the heap frees what it staged, so a smaller one fits', async ({
  space,
}) => {
  space.withHeap(() => undefined, undefined, { maxSize: '4M' });
  const file = space.file('t.csv', numberedCsv(60_000));
  await expect(space.load(file, { key: 'id' })).rejects.toMatchObject({ code: 'HEAP_FULL' });
  expect(space.check().unreachableObjects).toBe(0);
  await space.load(space.file('t.csv', numberedCsv(1000)));
  expect(space.root('t')).toHaveLength(1000);
});

test('an existing root needs --replace, which reuses its space', async ({ space }) => {
  const file = space.file('t.csv', numberedCsv(2000));
  await space.load(file, { key: 'id' });
  const once = usedBytes(space);
  await expect(space.load(file)).rejects.toThrow('already has a root "t". Add --replace');
  for (let round = 0; round < 3; round++) await space.load(file, { key: 'id', replace: true });
  expect(usedBytes(space)).toBe(once);
});

test('--replace spares what another root shares', async ({ space }) => {
  space.withHeap((heap) => {
    heap.root.set('t', [{ kept: [1] }, { dropped: [2] }]);
    heap.root.set('favourite', heap.root.get('t')[0]);
  });
  await space.load(space.file('t.json', '[]'), { replace: true });
  expect(space.root('favourite')).toEqual({ kept: [1] });
  expect(space.check().unreachableObjects).toBe(0);
});

test('--replace says when writers are attached, and only then', async ({ space }) => {
  const file = space.file('t.json', '[1]');
  const writer = openHeap(space.path(), { durability: 'process' });
  expect(await space.load(file, { replace: true })).toBe('');
  const { status, stdout, stderr } = space.pnvm(
    'load a.pnvm t.json --replace --json --durability process',
  );
  expect({ status, format: JSON.parse(stdout).format }).toEqual({ status: 0, format: 'json' });
  expect(stderr).toContain(`Replaced "t" while writers are attached (process ${process.pid})`);

  writer.root.set('other', {});
  const dump = space.file('all.dump', space.output('dump a.pnvm --format pnvm'));
  expect(await space.load(dump, { replace: true })).toContain('Replaced 2 roots while writers');
  writer.close();
  expect(await space.load(file, { replace: true })).toBe('');
});

test('--replace spares what another writer may hold', async ({ space }) => {
  const writer = openHeap(space.path(), { durability: 'process' });
  const [held] = writer.root.set('t', [{ n: 1 }]).get('t');
  await space.load(space.file('t.json', '[]'), { replace: true });
  expect([held.n, writer.root.get('t').length]).toEqual([1, 0]);
  writer.close();
});
