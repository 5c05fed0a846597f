// Prints how many MiB of address space this process takes, at each stage of using heaps.
import { readFileSync } from 'node:fs';
import { heapExists, openHeap } from '@pnvm/core';

const [path] = process.argv.slice(2);

/** The size of the mappings whose line in the kernel's list matches. */
function mappedMiB(matches) {
  const lines = readFileSync('/proc/self/maps', 'utf8').trim().split('\n').filter(matches);
  const sizes = lines.map((line) => line.split(/[- ]/, 2).map((hex) => parseInt(hex, 16)));
  return sizes.reduce((sum, [start, end]) => sum + (end - start) / 2 ** 20, 0);
}
const ofHeaps = () => mappedMiB((line) => line.includes(path));
const ofAll = () => mappedMiB(() => true);

const heap = openHeap(path, { durability: 'process' });
const small = ofHeaps();
for (let n = 0; n < 200; n++) heap.root.set(`${n}`, new Uint8Array(2 ** 20));
const large = { mapped: ofHeaps(), file: heap.stats().fileBytes / 2 ** 20 };
heap.close();

const before = ofAll();
for (let n = 0; n < 50; n++) {
  heapExists(path);
  openHeap(`${path}.${n}`).close();
}
console.log(JSON.stringify({ small, large, closed: ofHeaps(), left: ofAll() - before }));
