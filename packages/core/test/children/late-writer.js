// Says when it first has to wait for the heap, and writes once it has it.
import { writeSync } from 'node:fs';
import { openHeap } from '../../dist/index.js';
import { FileMedia } from '../../dist/engine/media/file-media.js';

const { tryLock } = FileMedia.prototype;
FileMedia.prototype.tryLock = function (...args) {
  FileMedia.prototype.tryLock = tryLock;
  writeSync(1, 'waiting\n');
  return tryLock.apply(this, args);
};
const heap = openHeap(process.argv[2]);
heap.root.set('late', true);
heap.close();
