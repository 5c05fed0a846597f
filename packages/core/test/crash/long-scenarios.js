// The hazards of long values, whose blocks are filled and freed with no shadows and no log.
import assert from 'node:assert/strict';
import { aborted } from '../support/heaps.js';
import { crashThroughout, start } from './moments.js';

const long = (letter, length = 17_000) => letter.repeat(length);

/** A heap with one long value, and the free chain of an earlier one. */
function withFreeChain(rig, flush) {
  const { device, heap } = start(rig, flush);
  heap.root.set('value', long('a'));
  heap.root.set('value', long('b'));
  return { device, heap };
}

export function valuesInNewAndFreedBlocks(rig) {
  for (const { device, heap } of [start(rig), withFreeChain(rig, 'msync')])
    crashThroughout(rig, device, heap, () => heap.root.set('value', long('c')));
}

/** The first value takes a few free blocks, whose bytes go through the log. */
export function freeChainThatRecordsName(rig) {
  const { device, heap } = start(rig);
  heap.root.set('value', 'x'.repeat(2000));
  heap.root.set('value', long('a'));
  heap.root.set('value', 0);
  crashThroughout(rig, device, heap, () => heap.root.set('value', long('b')));
}

export function abortedOverwrite(rig) {
  const { device, heap } = start(rig);
  heap.root.set('value', long('a'));
  aborted(heap, () => heap.root.set('value', long('b')));
  assert.ok(heap.root.get('value') === long('a'));
  rig.fsck(device);
}

export function undoneSavepoint(rig) {
  const { device, heap } = withFreeChain(rig);
  heap.transaction(() => {
    heap.root.set('kept', long('c'));
    aborted(heap, () => heap.root.set('value', long('d')));
  });
  rig.fsck(device);
}

/** The chain's last block is filled at home, and then gets a shadow for its link to the next. */
export function valueLongerThanItsFreeChain(rig) {
  const { device, heap } = withFreeChain(rig);
  heap.root.set('value', long('c', 20_000));
  assert.ok(heap.root.get('value') === long('c', 20_000));
  rig.fsck(device);
}

/** The value is too short to take the chain whole, and enough for its blocks to go home unlogged. */
export function blocksTakenFromAFreeChain(rig) {
  const { device, heap } = withFreeChain(rig);
  crashThroughout(rig, device, heap, () => heap.root.set('other', long('c', 12_000)));
}
