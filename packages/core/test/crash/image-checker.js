import assert from 'node:assert/strict';
import { statesOf } from './heap-world.js';
import { BLOCK_BYTES, frontierOf, stateAddress } from './log-reader.js';

const MOST_REMEMBERED = 4;

/**
 * Recovers crash images and compares them with models. Most recover to the very blocks of one that
 * was just read in full and passed fsck, so comparing their bytes is enough.
 */
export class ImageChecker {
  #remembered = [];
  /** The text of the roots that are not the workload's. The first image says what they hold. */
  #others = undefined;

  constructor(rig, tally) {
    Object.assign(this, { rig, tally });
  }

  /** Returns the last of the `allowed` models that the image holds, and discards the image. */
  check(image, allowed, { readOnly = false } = {}) {
    const heap = this.rig.open(image, { writable: !readOnly });
    // A read-only opener replays in private, so the bytes of its image say nothing.
    const blocks = readOnly ? undefined : blocksOf(image.visible);
    const known = blocks && this.#remembered.find((other) => other.blocks.equals(blocks));
    const state = known?.state ?? this.#read(heap);
    const model = allowed.findLast((candidate) => candidate.state === state);
    assert.ok(model, 'The heap holds neither the last commit nor the one in flight');
    if (blocks && !known) {
      const entry = { blocks: Buffer.from(blocks), state: model.state };
      this.#remembered = [entry, ...this.#remembered].slice(0, MOST_REMEMBERED);
    }
    heap.close();
    if (!known) this.rig.fsck(image);
    image.discard();
    this.tally.add('crash images');
    return model;
  }

  #read(heap) {
    const { state, others } = statesOf(this.rig, heap);
    assert.ok(others === (this.#others ??= others), 'A root that nothing wrote to has changed');
    this.tally.add('images read in full');
    return state;
  }
}

const blocksOf = (bytes) => bytes.subarray(stateAddress(bytes), frontierOf(bytes) * BLOCK_BYTES);
