import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { SEED } from '../support/random.js';
import { loadRig } from './rig.js';
import { simulate } from './simulation.js';
import { Tally } from './tally.js';

const IMAGES = Number(process.env.PNVM_CRASH_IMAGES ?? 100_000);
const REPORT_EVERY_RUNS = 25;
const MOST_FAILURES = 10;

/** Each run has the next seed, so a failure comes first when PNVM_SEED is set to the one it names. */
test('a long random mix of work and crashes loses nothing', async () => {
  const rig = await loadRig();
  const tally = new Tally();
  const failures = [];
  let seed = SEED;
  for (; tally.of('crash images') < IMAGES && failures.length < MOST_FAILURES; seed++) {
    const flush = seed % 2 === 0 ? 'cache-line' : 'msync';
    try {
      simulate(rig, { flush, seed, steps: 150, imagesPerFence: 8, tally });
    } catch (error) {
      failures.push(`seed ${seed}: ${error.message}`);
      console.error(`seed ${seed}:`, error);
    }
    if (seed % REPORT_EVERY_RUNS === 0) console.log(`${tally.of('crash images')} crash images`);
    // Finalizers and the runner's messages wait for the event loop.
    await setImmediate();
  }
  console.log(`Seeds ${SEED} to ${seed - 1}:\n${tally}`);
  expect(failures).toEqual([]);
}, 0);
