import { expect, it } from 'vitest';
import { formatJpab, runJpab } from '../dist/index.js';
import { JPAB_BACKENDS } from '../dist/jpab/suite.js';
import { faulty, rowsOf, skipIfMissing, tiny } from './support.js';

const run = (options) => runJpab(tiny({ batches: [6], entities: 24, ...options }));

it.for(['pnvm', 'typeorm'])('runs and verifies every test on %s', async (name, context) => {
  skipIfMissing(context, JPAB_BACKENDS, name);
  const report = await run({ backends: [name] });
  expect(rowsOf(report).map(({ workload, operations }) => `${workload} ${operations}`)).toEqual(
    Array(4).fill(['create 4', 'retrieve 4', 'update 4', 'delete 2']).flat(),
  );
  expect(formatJpab(report)).toMatch(new RegExp(`│ node +│ +6 │ delete +│ ${name} `));
});

it.each([
  ['skips-updates', /read other values/],
  ['skips-deletes', /holds 48 entities, not 24/],
])('fails a back end that %s', async (fault, message) => {
  await expect(run({ tests: ['basic'], backends: [faulty(fault)] })).rejects.toThrow(message);
});
