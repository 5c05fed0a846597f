import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { peerSurvives, type Place } from '../../backends/backend.js';
import { BenchError } from '../../errors.js';
import { NativeProgram } from '../../harness/native.js';
import type { Durability } from '../../options.js';
import type { BankScript } from '../model.js';
import { byTable, lengthsOf, type BankPlan, type NativeBank } from '../store.js';

/** Each timed run is a new process, so it takes its page faults before the clock starts. */
const PREFAULT = { PMEMOBJ_CONF: 'prefault.at_open=1' };

const ENVIRONMENTS: Record<Durability, NodeJS.ProcessEnv> = {
  // Takes the file for persistent memory, and flushes even where the caches are said to persist.
  'emulated-dax': { PMEM_IS_PMEM_FORCE: '1', PMEM_NO_FLUSH: '0', ...PREFAULT },
  process: { PMEM_IS_PMEM_FORCE: '1', PMEM_NO_FLUSH: '1', ...PREFAULT },
  auto: { PMEM_IS_PMEM_FORCE: undefined, PMEM_NO_FLUSH: undefined },
};

export function openBank(place: Place, plan: BankPlan, way = 'transactions'): NativeBank {
  const { folder, durability } = place;
  const environment = ENVIRONMENTS[durability];
  const program = NativeProgram.compile('bank', folder, ['-lpmemobj', '-lpmem']).with(environment);
  const pool = join(folder, 'bank.pool');
  if (!existsSync(pool)) {
    // An `msync` for each allocation would take an hour. The harness syncs the file afterwards.
    const loader = program.with(ENVIRONMENTS.process);
    loader.run([pool, 'create', plan.accounts, plan.branches, plan.historyRows]);
  }

  const isPmem = program.run([pool, 'is-pmem'])[0] === 1;
  if (!isPmem && durability !== 'auto')
    throw new BenchError('libpmemobj ignores PMEM_IS_PMEM_FORCE, and would call msync.');
  const flush = durability === 'process' ? 'none' : isPmem ? 'cache-line' : 'msync';
  const variables = Object.entries(environment).flatMap(([name, value]) =>
    value === undefined ? [] : [`${name}=${value}`],
  );
  return {
    survives: peerSurvives(place),
    settings: [`C with ${way}`, `flush: ${flush}`, ...variables].join(', '),
    runNatively: ({ kinds, accounts, others, amounts }: BankScript, stride) =>
      program.time([pool, way, kinds.length, stride], [kinds, accounts, others, amounts]),
    ledger() {
      const numbers = program.run([pool, 'ledger']);
      let end = 0;
      const balances = byTable((table) => numbers.subarray(end, (end += lengthsOf(plan)[table])));
      return { ...balances, history: { rows: numbers[end], sum: numbers[end + 1] } };
    },
    close() {},
  };
}
