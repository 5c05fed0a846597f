// Compacts a heap, and says when it reaches a given fence, so that a test can kill it soon after.
// Given a number of moved objects, it instead waits to be killed at the first fence after those.
import { writeSync } from 'node:fs';
import { compactHeap } from '../../dist/internal.js';
import { FileMedia } from '../../dist/engine/media/file-media.js';
import { Bodies } from '../../dist/structures/record/bodies.js';

const [path, lastFence, lastMarker] = process.argv.slice(2);
let markersLeft = Number(lastMarker);
const { leaveMarker } = Bodies.prototype;
Bodies.prototype.leaveMarker = function (...args) {
  markersLeft--;
  leaveMarker.apply(this, args);
};
const { pfence } = FileMedia.prototype;
FileMedia.prototype.pfence = function () {
  const isDue = Number.isFinite(markersLeft) ? markersLeft <= 0 : this.fences === Number(lastFence);
  if (isDue) writeSync(1, 'now\n');
  pfence.call(this);
  if (markersLeft <= 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
};
compactHeap(path);
