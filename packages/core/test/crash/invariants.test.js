// Each invariant must be able to fail, so each test breaks one behind the heap's back.
import { expect, test } from 'vitest';
import { assertInvariants } from './invariants.js';
import { checkpointOf, Control, liveRecords, loggedWords } from './log-reader.js';
import { start } from './moments.js';
import { loadRig } from './rig.js';

const rig = await loadRig();

const liveIn = (bytes) => liveRecords(bytes, checkpointOf(bytes));
const wordsIn = (bytes) => loggedWords(bytes, liveIn(bytes));

/** The device at the commit point of the last record that `write` makes, and what that fence flushes. */
function atCommitOf(write) {
  const { device, heap } = start(rig);
  heap.root.set('page', Array(4).fill('a'.repeat(10_000)));
  heap.root.set('n', 1);
  let last;
  device.observer = (_, captures) => {
    if (assertInvariants(device, captures)) last = { image: device.afterKill(), captures };
  };
  write(heap.root);
  return last;
}

const logged = (root) => root.set('n', 2);
const spilled = (root) => root.get('page').fill('b'.repeat(10_000));

test.each([
  [
    /unlogged write changed/,
    logged,
    ({ visible }) => visible[wordsIn(visible).keys().next().value]++,
  ],
  [
    /does not reach the new record/,
    logged,
    ({ visible }) => visible[liveIn(visible).at(-1).start]++,
  ],
  [/control region disagrees/, logged, ({ visible }) => visible[Control.Start]++],
  [/control region disagrees/, logged, ({ visible }) => visible[Control.Tail]++],
  [/control region disagrees/, logged, ({ visible }) => visible[Control.Sequence]--],
  [/follows record/, logged, (image, captures) => assertInvariants(image, captures)],
  [/more of the file than is durable/, logged, (image) => (image.durableSize -= 4096)],
  [
    /spill have been overwritten/,
    spilled,
    ({ visible }) => visible[liveIn(visible).at(-1).end - 1]++,
  ],
])('the invariants notice %s', (message, write, tamper) => {
  const { image, captures } = atCommitOf(write);
  tamper(image, captures);
  expect(() => assertInvariants(image, captures)).toThrow(message);
});
