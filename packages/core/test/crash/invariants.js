// What must be true of the log whenever a writer waits for the medium.
import assert from 'node:assert/strict';
import {
  BLOCK_BYTES,
  checkpointOf,
  controlOf,
  liveRecords,
  LOG_START,
  loggedWords,
  stateAddress,
} from './log-reader.js';

const STATE_FILE_BYTES = 24;

/** For each device, the number that the record after its last commit must have. */
const nextSequences = new WeakMap();

/** A device's observer. Returns the record that the fence commits, if it commits one. */
export function assertInvariants(device, captures) {
  const { visible, durable } = device;
  const control = controlOf(visible);
  const shown = checkpointOf(visible);
  // A recovery is still putting the homes and the control region right.
  if (shown === undefined || control.isChanging) return void nextSequences.delete(device);
  // A volatile mode commits with no fence, and only ever replays what is visible.
  if (shown.isVolatile) nextSequences.delete(device);
  const checkpoint = shown.isVolatile ? shown : (checkpointOf(durable) ?? shown);
  const live = liveRecords(visible, checkpoint);
  const isWhole = live.every((record) => record.isWhole);
  assert.ok(isWhole, 'The changes of a live spill have been overwritten');

  const start = captures.at(-1)?.start;
  const commits = start >= LOG_START && start < stateAddress(visible);
  if (commits) {
    assertNextRecord(device, checkpoint, live.at(-1), control);
    assertWithinHeap(device, loggedWords(visible, live), live.at(-1));
  }
  const applied = live.filter(({ sequence }) => sequence < control.sequence);
  assertReplayChangesNothing(visible, loggedWords(visible, applied));
  return commits ? live.at(-1) : undefined;
}

function assertReplayChangesNothing(bytes, words) {
  const ints = new Int32Array(bytes.buffer);
  for (const [home, at] of words) {
    if (ints[home / 4] !== ints[at / 4] || ints[home / 4 + 1] !== ints[at / 4 + 1])
      assert.fail(`A live record names the word at ${home}, which an unlogged write changed`);
  }
}

function assertNextRecord(device, checkpoint, last, control) {
  assert.ok(last?.sequence >= control.sequence, 'Replay does not reach the new record');
  const { offset, sequence } = last;
  assert.ok(
    control.start === checkpoint.offset && control.tail === offset && control.sequence === sequence,
    `The control region disagrees with the log at record ${sequence}`,
  );
  const expected = nextSequences.get(device) ?? sequence;
  assert.ok(sequence === expected, `Record ${sequence} follows record ${expected - 1}`);
  nextSequences.set(device, sequence + 1);
}

function assertWithinHeap({ visible, durableSize }, words, record) {
  const replayed = (address, length) => visible.readUIntLE(words.get(address) ?? address, length);
  const state = stateAddress(visible);
  const end = replayed(state, 4) * BLOCK_BYTES;
  for (const home of words.keys()) {
    if (home >= end) assert.fail(`A live record names the word at ${home}, past the frontier`);
  }
  const neededBytes = Math.max(replayed(state + STATE_FILE_BYTES, 6), record.end);
  assert.ok(neededBytes <= durableSize, 'A record needs more of the file than is durable');
}
