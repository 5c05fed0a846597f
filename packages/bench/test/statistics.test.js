import { expect, it } from 'vitest';
import { summarize, summarizeLatency } from '../dist/harness/statistics.js';

it('takes the median in numeric order, and the range as a share of it', () => {
  expect(summarize([100, 9, 20])).toMatchObject({ median: 20, spread: 91 / 20 });
  expect(summarize([4, 1, 2, 3]).median).toBe(2.5);
});

it('pools latencies, and withholds a percentile that needs more samples', () => {
  const microseconds = (first) => Float64Array.from({ length: 50 }, (_, at) => (first + at) / 1000);
  expect(summarizeLatency([microseconds(1), microseconds(51)])).toEqual({
    samples: 100,
    mean: expect.closeTo(50.5, 0),
    min: expect.closeTo(1, 1),
    max: expect.closeTo(100, 0),
    p50: expect.closeTo(50, 0),
    p95: expect.closeTo(95, 0),
    p99: expect.closeTo(99, 0),
    p999: null,
    p9999: null,
  });
});
