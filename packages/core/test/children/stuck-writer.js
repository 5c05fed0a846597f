// Writes in a transaction that never commits: it exits, dies halfway through applying, or hangs.
import { writeSync } from 'node:fs';
import { parentPort } from 'node:worker_threads';
import { openHeap } from '../../dist/index.js';
import { storeOf } from '../../dist/api/describe.js';

const [path, ending] = process.argv.slice(2);
const heap = openHeap(path);
if (ending === 'die applying') {
  const { control, file } = storeOf(heap).engine;
  const { beginChange } = Object.getPrototypeOf(control);
  control.beginChange = () => {
    beginChange.call(control);
    // Applying looks up each block's segment: the first block gets home, and the second never does.
    const first = file.segments.holding(0);
    let calls = 0;
    file.segments.holding = () => (calls++ === 0 ? first : process.kill(process.pid, 'SIGKILL'));
  };
}
heap.transaction(() => {
  // The pair may share a block, so other blocks go home ahead of it.
  if (ending === 'die applying') heap.persist(['x'.repeat(500)]);
  heap.root.get('left').value = 'changed';
  heap.root.get('right').value = 'changed';
  if (parentPort) parentPort.postMessage('writing');
  else writeSync(1, 'writing\n');
  if (ending === 'exit') process.exit(0);
  while (ending === 'hang') Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
});
