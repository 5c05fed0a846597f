import { expect, test } from 'vitest';
import { SEED } from '../support/random.js';
import { sized } from '../support/size.js';
import { loadRig } from './rig.js';
import { CRASHES, simulate } from './simulation.js';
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
