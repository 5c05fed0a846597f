import { expect, it } from 'vitest';
import { timeInFlight, timeSerially } from '../dist/harness/stopwatch.js';

it('performs each operation once, and samples one in every stride', () => {
  const performed = [];
  const { latenciesMs } = timeSerially((index) => performed.push(index), 7, 3);
  expect(performed).toEqual([0, 1, 2, 3, 4, 5, 6]);
  expect(latenciesMs).toHaveLength(3);
});

it.each([1, 5])('keeps %d in flight, and waits for the last', async (inFlight) => {
  let [pending, most] = [0, 0];
  const perform = (index) => {
    if (index % 3 === 0) return index;
    most = Math.max(most, ++pending);
    return new Promise((resolve) => setImmediate(() => resolve((pending--, index))));
  };
  const { digest } = await timeInFlight(perform, 50, 1, inFlight);
  expect([most, pending]).toEqual([inFlight, 0]);
  expect(digest).toBe(timeSerially((index) => index, 50, 1).digest);
});

it('fails when a write in flight does', async () => {
  const perform = (index) => (index === 8 ? Promise.reject(new Error('Full')) : Promise.resolve(0));
  await expect(timeInFlight(perform, 10, 1, 5)).rejects.toThrow('Full');
});
