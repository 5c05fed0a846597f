import { describe, expect, it } from 'vitest';
import { formatLazy, runLazy } from '../dist/index.js';
import { advance, APPLICATIONS, digestOf, firstState } from '../dist/lazy/applications.js';
import { faulty, tiny } from './support.js';

describe('the applications', () => {
  function after(name, steps, state = firstState(APPLICATIONS[name], 1, 1)) {
    for (let step = 0; step < steps; step++) advance(APPLICATIONS[name], state);
    return state;
  }

  it.each(Object.keys(APPLICATIONS))('%s depends on nothing but its state', (name) => {
    const resumed = after(name, 3, structuredClone(after(name, 2)));
    expect(digestOf(resumed)).toBe(digestOf(after(name, 5)));
    expect(digestOf(resumed)).not.toBe(digestOf(after(name, 6)));
  });

  it('give the known answers', () => {
    const on = (data, vector) => ({ data, model: { step: 0, trace: 0, vector }, rows: [] });
    const graph = [[1], [2], [1]];
    expect(after('transitive-closure', 3, on([[1], [2], []])).rows.map(([bits]) => bits)).toEqual([
      0b110, 0b100, 0,
    ]);
    const ranks = after('pagerank', 1, on(graph, Float64Array.of(1, 1, 1))).model.vector;
    expect([...ranks]).toEqual([0.15, 1.85, 1].map((rank) => expect.closeTo(rank)));
    // Only the first axis bears on the labels.
    const [first, ...others] = after('logistic-regression', 50).model.vector;
    expect(first).toBeGreaterThan(5 * Math.max(...others.map(Math.abs)));
    const points = new Float64Array(20).fill(1).fill(3, 10);
    const centres = after('k-means', 1, on(points, new Float64Array(160).fill(9, 10))).model.vector;
    expect([...centres.subarray(0, 10)]).toEqual(Array(10).fill(2));
  });
});

describe('the lazy suite', () => {
  const run = (options) => runLazy(tiny({ scale: 1, durationMs: 30, everyMs: 10, ...options }));

  it('kills and resumes a run on each kind of back end', async () => {
    const [application, backends] = ['transitive-closure', ['lazy', 'eager', 'serialize-apart']];
    const report = await run({ applications: [application], backends });
    const [volatile, ...others] = report.measurements;
    expect(volatile).toMatchObject({ backend: 'volatile', overhead: 0, openMs: null });
    expect(others.map(({ backend, openMs }) => [backend, openMs.samples.length])).toEqual(
      backends.map((backend) => [backend, 1]),
    );
    expect(formatLazy(report)).toMatch(new RegExp(`│ ${application} +│ ${backends[0]} .*%`));
  });

  it.each([
    ['changes-the-state', /strays from the volatile run/],
    ['saves-nothing', /the last state was not kept/],
    ['recovers-other-data', /ends otherwise when it is resumed/],
  ])('fails a back end that %s', async (fault, message) => {
    const options = {
      applications: ['logistic-regression'],
      backends: [faulty(fault, 'faulty-lazy')],
    };
    await expect(run(options)).rejects.toThrow(message);
  });
});
