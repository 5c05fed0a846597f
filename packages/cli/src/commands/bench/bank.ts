import { Flags } from '@oclif/core';
import { COMPARISON_FLAGS, listFlag } from '../../bench/flags.js';
import { SuiteCommand } from '../../bench/suite-command.js';

export default class Bank extends SuiteCommand {
  static override summary = 'Run bank transfers and TPC-B on pnvm, other stores and libpmemobj';
  static override description =
    'A transfer moves money between two random accounts. The TPC-B transaction changes an ' +
    'account, a teller and a branch, and adds a row to the history. Each is one commit.';
  static override examples = [
    '<%= config.bin %> <%= command.id %>',
    '<%= config.bin %> <%= command.id %> --accounts 1000000 --durability emulated-dax --folder /dev/shm',
  ];
  static override flags = {
    workloads: listFlag({ summary: 'Any of transfer and tpcb [default: both]' }),
    backends: listFlag({
      summary:
        'Any of pnvm, map, lmdb, lmdb-cached, sqlite, libpmemobj, libpmemobj-actions and null ' +
        '[default: all]',
    }),
    accounts: Flags.integer({ summary: 'Accounts to load', default: 100_000 }),
    branches: Flags.integer({ summary: 'Branches [default: one for every 100000 accounts]' }),
    ...COMPARISON_FLAGS,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(Bank);
    const { runBank, formatComparison } = await import('@pnvm/bench');
    const report = await this.observe(flags.live, (watch) => runBank({ ...flags, ...watch }));
    this.print(report, formatComparison, flags.json);
  }
}
