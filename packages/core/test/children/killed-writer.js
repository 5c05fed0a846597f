// Adds 1 to the root "n" with a given durability, and dies without closing the heap.
import { openHeap } from '@pnvm/core';

const [path, durability] = process.argv.slice(2);
const { root } = openHeap(path, { durability });
root.set('n', (root.get('n') ?? 0) + 1);
process.kill(process.pid, 'SIGKILL');
