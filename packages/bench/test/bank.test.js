import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { requireConsistent, requireSameBalances } from '../dist/bank/ledger.js';
import { BankModel, drawPosting, drawTransfer, Kind } from '../dist/bank/model.js';
import { BANK_BACKENDS } from '../dist/bank/suite.js';
import { runBank } from '../dist/index.js';
import { Random } from '../dist/random.js';
import { faulty, rowsOf, skipIfMissing, temporaryFolder, tiny } from './support.js';

const bank = (options) => runBank(tiny({ accounts: 50, branches: 3, ...options }));

it.for(BANK_BACKENDS.map(({ name }) => name))(
  'runs transfers and TPC-B on %s',
  async (name, context) => {
    skipIfMissing(context, BANK_BACKENDS, name);
    const rows = rowsOf(await bank({ backends: [name], durability: 'emulated-dax' }));
    expect(rows.map((row) => row.workload)).toEqual(['transfer', 'tpcb']);
    if (/pnvm|pmem/.test(name)) expect(rows[0].settings).toContain('flush: cache-line');
    if (name === 'pnvm') expect(rows[0].fencesPerOperation).toBeCloseTo(1, 1);
  },
);

it.for(['bank', 'blocks'])('compiles %s.c without a warning', (name, context) => {
  skipIfMissing(context, BANK_BACKENDS, 'libpmemobj');
  const source = fileURLToPath(new URL(`../native/${name}.c`, import.meta.url));
  const flags = ['-O2', '-Wall', '-Wextra', '-c', '-o', join(temporaryFolder(), 'out.o')];
  const result = spawnSync('cc', [...flags, source], { encoding: 'utf8' });
  expect(result).toMatchObject({ status: 0, stderr: '' });
});

it.each([
  ['moves-too-much', /read other values/],
  ['keeps-no-history', /the accounts gained -?\d+, but the history 0/],
])('fails a bank that %s', (fault, message) =>
  expect(bank({ backends: [faulty(fault)] })).rejects.toThrow(message),
);

it.each([
  ['an account is off', ({ accounts }) => accounts[0]++, /gained .* but the tellers/],
  ['a branch is off', ({ branches }) => branches[0]++, /but the branches/],
  ['a teller paid another branch', ({ tellers }) => [tellers[0]++, tellers[10]--], /its tellers/],
  ['a row of history is missing', ({ history }) => history.rows--, /99 rows after 100/],
  ['the wrong account was paid', ({ accounts }) => [accounts[0]++, accounts[1]--], /accounts\[0\]/],
])('notices that %s', (_, spoil, message) => {
  const model = new BankModel({ accounts: 20, branches: 2 }, new Random(1));
  model.next(Kind.TpcB, 100);
  const ledger = structuredClone(model.ledger);
  const check = () => [requireConsistent(ledger, 100), requireSameBalances(ledger, model.ledger)];
  expect(check).not.toThrow();
  spoil(ledger);
  expect(check).toThrow(message);
});

it('transfers between every pair of different accounts, and no other', () => {
  const random = new Random(1);
  const pairs = Array.from({ length: 200 }, () => drawTransfer(random, 3).slice(0, 2).join(''));
  expect([...new Set(pairs)].sort()).toEqual(['01', '02', '10', '12', '20', '21']);
});

it("takes 85% of TPC-B's accounts from the teller's branch", () => {
  const random = new Random(1);
  const plan = { accounts: 400, branches: 4 };
  const local = Array.from({ length: 20_000 }, () => drawPosting(random, plan)).filter(
    ([account, teller]) => Math.floor(account / 100) === Math.floor(teller / 10),
  );
  expect(local.length / 20_000).toBeCloseTo(0.85, 2);
});
