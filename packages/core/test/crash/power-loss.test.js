import { expect, test } from 'vitest';
import { SEED } from '../support/random.js';
import { sized } from '../support/size.js';
import { start } from './moments.js';
import { loadRig } from './rig.js';
import { CRASHES, simulate, Simulation } from './simulation.js';
import { Tally } from './tally.js';
import { SORTS } from './workload.js';

const RUNS_PER_MEDIUM = sized({ quick: 3, full: 15 });

const MUST_HAPPEN = [
  'commits: spilled',
  ...Object.keys(SORTS).map((sort) => `steps: ${sort}`),
  ...CRASHES.map((crash) => `crashes: ${crash}`),
];

test.each(['cache-line', 'msync'])(
  'no commit is lost or torn on %s media, whatever work and crashes follow it',
  async (flush) => {
    const rig = await loadRig();
    const tally = new Tally();
    const lacking = () => MUST_HAPPEN.filter((name) => tally.of(name) === 0);
    // A few seeds need more runs to meet everything.
    for (let run = 0; run < RUNS_PER_MEDIUM || (run < 30 && lacking().length > 0); run++) {
      const seed = SEED * 1000 + run;
      const options = { flush, seed, steps: 80, imagesPerFence: 2, tally };
      expect(() => simulate(rig, options), `seed ${seed}`).not.toThrow();
    }
    expect(lacking()).toEqual([]);
    console.log(`${flush}: ${tally.of('crash images')} crash images`);
  },
);

test('the simulation notices a change to what a heap held before it began', async () => {
  const rig = await loadRig();
  const { device, heap } = start(rig);
  heap.root.set('inherited', { inner: { n: 1 } });
  heap.close();
  const simulation = new Simulation(rig, device, { seed: 1, imagesPerFence: 0 });
  simulation.writers.acting.root.get('inherited').inner.n++;
  expect(() => simulation.finish()).toThrow(/A root that nothing wrote to has changed/);
});
