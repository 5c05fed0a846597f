import { linkSync, readFileSync, statSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { openHeap } from '@pnvm/core';
import { describe, expect } from 'vitest';
import { sized } from '../../core/test/support/size.js';
import { expectRefusal, test } from './workspace.js';

const rows = (length) => Array.from({ length }, (_, n) => ({ n }));

function storeWithGarbage(space) {
  space.store({ dropped: rows(5000), kept: rows(10) });
  space.withHeap((heap) => heap.root.delete('dropped'));
}

describe('gc', () => {
  test('frees what no root leads to', ({ space }) => {
    storeWithGarbage(space);
    expect(space.output('gc a.pnvm')).toMatch(/^Freed 5,001 objects/);
    expect(JSON.parse(space.output('gc a.pnvm --json'))).toMatchObject({ freedObjects: 0 });
    expect(space.root('kept')).toEqual(rows(10));
  });

  test.for(['auto', 'process', 'emulated-dax'])(
    'spares what a writer with durability %s holds',
    async (durability, { space }) => {
      storeWithGarbage(space);
      const writer = openHeap(space.path(), { durability, gc: 'manual' });
      const held = writer.persist({ n: 1 });
      const { child, ended } = space.start('gc a.pnvm --json');
      const report = JSON.parse(await text(child.stdout));
      expect(await ended).toMatchObject({ status: 0 });
      expect(report).toMatchObject({ freedObjects: 5001, heldObjects: 1 });
      expect(held.n).toBe(1);
      writer.close();
    },
  );

  test('says why it was put off', ({ space }) => {
    storeWithGarbage(space);
    // This process waits for the command, and so cannot answer it.
    const result = space.withHeap(() => space.pnvm('gc a.pnvm'));
    expectRefusal(result, 1, `put off: process ${process.pid} has the heap open`);
    expect(space.check().unreachableObjects).toBe(5001);
  });
});

test('compact shrinks the file, unless the heap is open', ({ space }) => {
  storeWithGarbage(space);
  expectRefusal(
    space.withHeap(() => space.pnvm('compact a.pnvm')),
    1,
    /open in another program/,
  );
  const report = JSON.parse(space.output('compact a.pnvm --json'));
  expect(report).toMatchObject({ freedObjects: 5001, fileBytes: statSync(space.path()).size });
  expect(report.fileBytes).toBeLessThan(report.fileBytesBefore / 2);
  expect(space.root('kept')).toEqual(rows(10));
});

describe('backup', () => {
  test('copies the last commit of a heap that is being written', ({ space }) => {
    space.withHeap((heap) => {
      heap.root.set('rows', rows(100));
      heap.transaction(() => {
        heap.root.get('rows').pop();
        expect(space.output('backup a.pnvm b.pnvm')).toMatch(/^Copied a.pnvm to b.pnvm/);
      });
    });
    expect(space.root('rows', 'b.pnvm')).toEqual(rows(100));
  });

  test('overwrites only with --force, and never the heap', ({ space }) => {
    space.store({ n: 1 });
    const before = readFileSync(space.path());
    space.file('b.pnvm', 'precious');
    linkSync(space.path(), space.path('alias'));
    expectRefusal(space.pnvm('backup a.pnvm b.pnvm'), 1, /already exists.*--force/);
    expectRefusal(space.pnvm('backup a.pnvm alias --force'), 1, /alias is the heap itself/);
    const report = JSON.parse(space.output('backup a.pnvm b.pnvm --force --json'));
    expect(report.fileBytes).toBe(statSync(space.path('b.pnvm')).size);
    expect(space.root('n', 'b.pnvm')).toBe(1);
    expect(readFileSync(space.path()).equals(before)).toBe(true);
  });
});

test('a long linked list is stored, collected, checked and dumped', ({ space }) => {
  const length = sized({ quick: 100_000, full: 1_000_000 });
  space.withHeap((heap) => {
    let list = null;
    for (let n = 0; n < length; n++) list = { next: list };
    heap.root.set('list', { next: list });
  });
  space.withHeap((heap) => void heap.root.set('list', heap.root.get('list').next));
  expect(space.output('gc a.pnvm')).toMatch(/^Freed 1 object /);
  expect(space.check()).toMatchObject({ ok: true, objects: length, unreachableObjects: 0 });
  space.output('dump a.pnvm --output list.dump', { node: ['--max-old-space-size=256'] });
  const end = readFileSync(space.path('list.dump')).subarray(-200).toString();
  expect(end).toContain(`["plain",${length - 1},{"next":null}]`);
  expect(end).toContain(`["end",${2 * length}]`);
});
