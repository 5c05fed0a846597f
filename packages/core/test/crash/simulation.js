import assert from 'node:assert/strict';
import { canonical } from '../support/canonical.js';
import { Random } from '../support/random.js';
import { heapWorld, Model, step, storeInitialRoots } from './workload.js';

const IMAGES_PER_FENCE = 2;

/**
 * Runs a random workload on a simulated device, from two handles in turn, and cuts the power at
 * every fence. Now and then it also kills the writers at a fence, cuts the power during the recovery
 * that follows, or carries on from a crash. Returns how many images it checked.
 */
export function simulate(rig, { flush, seed, steps }) {
  const random = new Random(seed);
  let images = 0;
  let model = new Model();
  /** The models that a crash may leave: the last commit's and the one in flight, by their text. */
  let allowed = new Map();
  let survivor;

  const verify = (image, options) => {
    images++;
    rig.verify(image, [...allowed.keys()], options);
    image.discard();
  };
  const cutPowerAtEachFence = (device) => {
    device.beforeFence = () => void verify(device.afterRandomPowerLoss(random));
    return device;
  };
  const crash = (device) => {
    for (let count = 0; count < IMAGES_PER_FENCE; count++) {
      verify(device.afterRandomPowerLoss(random), { readOnly: random.chance(0.25) });
    }
    if (random.chance(0.04)) verify(cutPowerAtEachFence(device.afterRandomPowerLoss(random)));
    if (random.chance(0.04)) verify(cutPowerAtEachFence(device.afterKill()));
    if (random.chance(0.02))
      survivor = random.chance(0.5) ? device.afterKill() : device.afterRandomPowerLoss(random);
  };
  const attach = (device) => {
    const heaps = [rig.open(device), rig.open(device)];
    device.beforeFence = () => crash(device);
    return heaps;
  };

  let device = rig.newDevice(flush);
  const first = rig.open(device);
  storeInitialRoots(first, rig.core);
  first.close();
  let heaps = attach(device);
  let state = canonical(model.root);

  for (let index = 0; index < steps; index++) {
    const stepSeed = random.below(2 ** 31);
    const before = structuredClone(model.root);
    step(model, new Random(stepSeed));
    allowed = new Map([[state, before]]);
    state = canonical(model.root);
    allowed.set(state, model.root);
    step(heapWorld(random.pick(heaps), rig.Account), new Random(stepSeed));

    if (survivor !== undefined) {
      [device, survivor] = [survivor, undefined];
      heaps = attach(device);
      state = rig.stateOf(heaps[0]);
      assert.ok(allowed.has(state), `Seed ${seed}, step ${index}: recovery made up a state`);
      model = new Model(allowed.get(state));
    }
    // Acknowledged, or seen after a recovery: from here on it must survive anything.
    allowed = new Map([[state, model.root]]);
    if (random.chance(0.2)) {
      device.noteStores();
      verify(device.afterPowerLoss(() => undefined));
    }
  }
  for (const heap of heaps) heap.close();
  verify(device.afterPowerLoss(() => undefined));
  return images;
}
