import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { audit } from '../../../examples/bank/audit.js';
import { test } from './workspace.js';

const PROJECT = fileURLToPath(new URL('../../..', import.meta.url));

function npmStart(space, ...args) {
  const command = ['--prefix', PROJECT, '--silent', 'start', '--', ...args];
  return spawnSync('npm', command, { cwd: space.folder, encoding: 'utf8' });
}

test('npm start kills the bank, recovers it and audits it', ({ space }) => {
  const { status, stdout, stderr } = npmStart(space);
  expect(status, stderr).toBe(0);
  expect(stdout).toMatch(/Created[^]*Loaded[^]*SIGKILL[^]*Recovered[^]*is clean/);
  expect(stdout.match(/^ok /gm)).toHaveLength(3);
});

test("npm start with arguments is pnvm in the caller's folder", ({ space }) => {
  space.store({ n: 1 });
  expect(npmStart(space, 'get', 'a.pnvm', 'n')).toMatchObject({ status: 0, stdout: '1\n' });
  expect(npmStart(space, 'fsck', 'missing')).toMatchObject({ status: 8, stdout: '' });
});

test('the audit notices a torn transfer and a lost one', () => {
  const order = { from: 'a', to: 'b', cents: 5 };
  const books = (a, b, ...ledger) => ({ balances: new Map(Object.entries({ a, b })), ledger });
  const verdicts = (after) =>
    audit(books(10, 0), after, { number: 1, ...order }).map(({ holds }) => holds);
  expect(verdicts(books(5, 5, order))).toEqual([true, true, true]);
  expect(verdicts(books(5, 0, order))).toEqual([false, true, false]);
  expect(verdicts(books(10, 0))).toEqual([true, false, true]);
});
