import { expect, it } from 'vitest';
import { formatRecovery, runRecovery } from '../dist/index.js';
import { ExpectedBalances } from '../dist/recovery/expected-balances.js';
import { timelineOf } from '../dist/recovery/timeline.js';
import { tiny } from './support.js';

const recovery = (options) => runRecovery(tiny({ clients: 4, busyMs: 50, ...options }));

it('restarts the server in each mode', async () => {
  const report = await recovery({ accounts: [50], modes: ['volatile', 'trace', 'scan'] });
  expect(report.measurements.map(({ mode, survives }) => [mode, survives])).toEqual([
    ['scan', 'process crash'],
    ['trace', 'process crash'],
    ['volatile', 'nothing'],
  ]);
  for (const { firstAnswerMs, openMs } of report.measurements)
    expect(firstAnswerMs.median).toBeGreaterThan(openMs.median);
  expect(formatRecovery(report)).toMatch(/^trace +50 +[_▁-█]+\|[_▁-█]+$/m);
});

it('compares the time to open each bank with that of the smallest', async () => {
  const { measurements } = await recovery({ accounts: [500, 50], modes: ['log'] });
  const [small, large] = measurements;
  expect([small.accounts, large.accounts]).toEqual([50, 500]);
  expect(large.openRatio).toBe(large.openMs.median / small.openMs.median);
});

it('counts the answers in each interval around the kill', () => {
  const outage = { answersMs: Float64Array.of(-150, -50, -40, 210, 350), firstAnswerMs: 210 };
  expect(timelineOf([outage], 200, 100)).toEqual({
    startMs: -200,
    intervalMs: 100,
    opsPerSecond: [10, 20, 0, 0, 10, 10],
  });
});

it('lets an unanswered transfer go either way, but no other', () => {
  const expected = new ExpectedBalances(4);
  expected.acknowledge([0, 1, 10]);
  expected.doubt([2, 3, 5]);
  const audit = (...balances) => expected.audit(Float64Array.from(balances));
  expect(() => audit(990, 1010, 1000, 1000)).not.toThrow();
  expect(() => audit(990, 1010, 995, 1005)).not.toThrow();
  expect(() => audit(990, 1010, 995, 1000)).toThrow('hold 3995 in all, not 4000');
  expect(() => audit(1000, 1000, 1000, 1000)).toThrow('account 0 holds 1000');
});
