// Heaps of many records, and what a salvage makes of each once one page is zeroed.
import { readFileSync, rmSync } from 'node:fs';
import { openHeap, persistent, PSortedMap, t, toPlain } from '@pnvm/core';
import { salvageHeap } from '@pnvm/core/internal';
import { overwrite } from '../support/bytes.js';
import { expectSound, scratchPath } from '../support/heaps.js';
import { BLOCK, blocksOf, endOf, PAGE } from './injuries.js';

const Row = persistent('Row', { id: t.f64, name: t.string });

const keyOf = (id) => `key ${id}`;
const rowOf = (id) => ({ id, name: `the name of row ${id}` });
const put = (rows, id) => rows.set(keyOf(id), rowOf(id));

/** How each kind of collection is made, and how it takes a record. */
export const HOLDERS = {
  'a map': [(heap) => heap.persist(new Map()), put],
  'a sorted map': [(heap) => heap.create(PSortedMap), put],
  'an array': [
    (heap) => heap.persist([]),
    (rows, id, heap) => rows.push(heap.create(Row, rowOf(id))),
  ],
};

export class RecordHeap {
  path = scratchPath();

  constructor(holder, count) {
    const [create, add] = HOLDERS[holder];
    const heap = openHeap(this.path, { durability: 'process' });
    const rows = create(heap);
    heap.root.set('rows', rows);
    for (let first = 0; first < count; first += 1000) {
      heap.transaction(() => {
        for (let id = first; id < first + 1000; id++) add(rows, id, heap);
      });
    }
    heap.close();
    this.image = readFileSync(this.path);
    this.pageCount = Math.ceil(endOf(this.image) / PAGE);
  }

  /** The pages that have a block of this kind. */
  pagesWith(kind) {
    const blocks = blocksOf(this.image).filter((block) => this.image.readUInt16LE(block) === kind);
    return [...new Set(blocks.map((block) => Math.floor(block / PAGE)))];
  }

  /** The pages of the tree nodes and branches that have others below them, on which most depends. */
  get upperPages() {
    const { image } = this;
    const hasChildLikeIt = (block, kind, link) =>
      image.readUInt16LE(block) === kind &&
      image.readUInt16LE(image.readUInt32LE(block + link) * BLOCK) === kind;
    const blocks = blocksOf(image).filter(
      (block) => hasChildLikeIt(block, 0x8002, 16) || hasChildLikeIt(block, 0x800b, 192),
    );
    return [...new Set(blocks.map((block) => Math.floor(block / PAGE)))];
  }

  /** How many records come out exact, and in a map still under their keys. */
  survivorsWithout(page) {
    const output = `${this.path}.salvaged`;
    overwrite(this.path, page * PAGE, Buffer.alloc(PAGE));
    salvageHeap(this.path, output);
    overwrite(this.path, page * PAGE, this.image.subarray(page * PAGE, (page + 1) * PAGE));
    expectSound(output);
    const heap = openHeap(output, { readOnly: true });
    const survivors = countRecords(toPlain(heap.root));
    heap.close();
    rmSync(output);
    return survivors;
  }
}

function countRecords(roots) {
  const found = new Set();
  const holders = [roots];
  for (const holder of holders) {
    holder.forEach((value, key) => {
      if (value instanceof Map || Array.isArray(value)) return holders.push(value);
      const isInPlace = Array.isArray(holder) || key === keyOf(value?.id);
      if (isInPlace && value?.name === rowOf(value?.id).name) found.add(value.id);
    });
  }
  return found.size;
}
