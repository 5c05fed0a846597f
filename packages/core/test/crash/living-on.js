// A recovered heap can pass every check and still hold a trap for later work, so scenarios live on.
import { expect } from 'vitest';
import { Random, SEED } from '../support/random.js';
import { sized } from '../support/size.js';
import { assertInvariants } from './invariants.js';
import { checkpointOf, survivesPowerLoss } from './log-reader.js';
import { FenceSample } from './moments.js';
import { CRASHES, Simulation } from './simulation.js';
import { SORTS } from './workload.js';

/** Room for a scenario's heap and for the work that follows it. */
const ROOMY = { capacityBytes: 2 * 1024 * 1024 };

const GENERATIONS = 4;
/** Each round has a step of every sort, and the generations share the rounds between them. */
const ROUNDS = sized({ quick: 1, full: 2 });
const IMAGES_PER_FENCE = sized({ quick: 0.1, full: 0.3 });

/** Each test has a seed of its own, which is the same whether or not the others run. */
const seedOfTest = () =>
  Buffer.from(expect.getState().currentTestName).reduce(
    (seed, byte) => (31 * seed + byte) | 0,
    SEED,
  );

/**
 * Runs a scenario with the log's invariants asserted, and returns its result. A kill at one of its
 * fences, and a power loss at another, are each followed by generations of other work and crashes.
 */
export function livingOn(rig, scenario) {
  const random = new Random(seedOfTest());
  const [kill, powerLoss] = [new FenceSample(random), new FenceSample(random)];
  const result = scenario(
    rig.observedBy((device, captures) => {
      assertInvariants(device, captures);
      if (checkpointOf(device.visible) !== undefined)
        kill.offer(() => ({ image: device.afterKill(ROOMY) }));
      if (survivesPowerLoss(device))
        powerLoss.offer(() => ({ image: device.afterRandomPowerLoss(random, ROOMY) }));
    }),
  );
  const crashes = powerLoss.chosen ? [kill, powerLoss] : [kill];
  for (const { chosen } of sized({ quick: [random.pick(crashes)], full: crashes }))
    liveOn(rig, chosen.image, random);
  return result;
}

function liveOn(rig, device, random) {
  const seed = random.below(2 ** 31);
  const simulation = new Simulation(rig, device, { seed, imagesPerFence: IMAGES_PER_FENCE });
  const sorts = Array(ROUNDS).fill(Object.keys(SORTS)).flat();
  const stepsPerGeneration = sorts.length / GENERATIONS;
  while (sorts.length > 0) {
    const [sort] = sorts.splice(random.below(sorts.length), 1);
    simulation.step(
      sort,
      sorts.length % stepsPerGeneration === 0 ? random.pick(CRASHES) : undefined,
    );
  }
  simulation.finish();
}
