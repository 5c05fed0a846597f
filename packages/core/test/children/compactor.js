// Compacts a heap, and says when it reaches a given fence, so that a test can kill it soon after.
import { writeSync } from 'node:fs';
import { compactHeap } from '../../dist/internal.js';
import { FileMedia } from '../../dist/engine/media/file-media.js';

const [path, lastFence] = process.argv.slice(2);
const { pfence } = FileMedia.prototype;
FileMedia.prototype.pfence = function () {
  if (this.fences === Number(lastFence)) writeSync(1, 'now\n');
  pfence.call(this);
};
compactHeap(path);
