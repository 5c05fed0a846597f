// Scans many objects without yielding, and holds a few of them all the while.
import assert from 'node:assert/strict';
import { openTemporaryHeap, persistent, t } from '@pnvm/core';

const count = Number(process.argv[2]);
const Row = persistent('Row', { n: t.u32 });
const heap = openTemporaryHeap({ classes: [Row] });
const rows = heap.root.getOrInsert('rows', []);
for (let first = 0; first < count; first += 10_000) {
  heap.transaction(() => {
    for (let n = first; n < first + 10_000; n++) rows.push(n % 2 ? { n } : heap.create(Row, { n }));
  });
}

const held = [];
let seen = 0;
for (const row of rows) {
  if (row.n !== seen) assert.fail(`row ${seen}`);
  if (seen++ % 997 === 0) held.push(row);
}
assert.ok(held.every((row) => rows[row.n] === row));
console.log(seen);
