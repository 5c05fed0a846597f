// Power loss among the checkpoints of a lazy value. It throws on any harm.
import assert from 'node:assert/strict';
import { canonical } from '../support/canonical.js';
import { Random } from '../support/random.js';
import { everything, nothing, start, TO_CHECK } from './moments.js';

const { freeze } = Object;
/** Objects, or a list of rows that is long enough to be packed. */
const dataSet = (step) =>
  step % 2 === 0
    ? freeze([0, 1, 2].map((n) => freeze({ step, n })))
    : freeze(Array.from({ length: 64 }, (_, n) => freeze([step, n])));
const withCycle = (value) => Object.assign(value, { self: value });

/** The weights are larger than the log, and large enough to get a spare. */
const init = () =>
  withCycle({ step: 0, sets: [dataSet(0)], weights: new Float64Array(8200).fill(0.1) });

/**
 * One step of a computation, on ordinary objects or through live views. In a snapshot the weights
 * get a spare, then a logged patch, and then two unlogged writes, the second over that patch.
 */
function advance({ step, sets, weights }) {
  if (step === 1) weights[step] += 1;
  else if (step === 2) weights = weights.map((weight) => weight + 0.3);
  else weights.forEach((weight, at) => (weights[at] = weight * 1.1));
  return withCycle({ step: step + 1, sets: [...sets, dataSet(step + 1)].slice(-2), weights });
}

export function checkpoints(rig, flush, mode) {
  const random = new Random(1);
  const textOf = (value) => canonical(rig.core.toPlain(value));

  /** What a later run finds. Some such runs also go on from there. */
  function found(image) {
    const heap = rig.open(image);
    const job = heap.lazy('job', init, { mode });
    const text = job.recovered ? textOf(job.value) : 'nothing';
    job.value = advance(job.value);
    job.close({ checkpoint: random.chance(0.25) });
    heap.close();
    rig.fsck(image);
    image.discard();
    return text;
  }

  const { device, heap } = start(rig, flush);
  const logOnly = (atom, values) => (device.regionOf(atom) < 2 ? values.at(-1) : undefined);
  const job = heap.lazy('job', init, { mode });
  let before = 'nothing';
  for (let step = 0; step < (mode === 'snapshot' ? 5 : 3); step++) {
    const after = textOf(job.value);
    const seen = new Set();
    device.beforeFence = () => {
      for (const choose of [nothing, logOnly, everything])
        seen.add(found(device.afterPowerLoss(choose, TO_CHECK)));
      seen.add(found(device.afterRandomPowerLoss(random, TO_CHECK)));
    };
    job.checkpoint();
    device.beforeFence = nothing;
    assert.ok(seen.delete(before) && seen.delete(after), `Step ${step} lacks an outcome`);
    assert.equal(seen.size, 0, `Step ${step} left a state that no checkpoint had`);
    device.noteStores();
    assert.ok(found(device.afterPowerLoss(nothing, TO_CHECK)) === after, `Step ${step} was lost`);
    before = after;
    job.value = advance(job.value);
  }
  heap.close();
  rig.fsck(device);
}
