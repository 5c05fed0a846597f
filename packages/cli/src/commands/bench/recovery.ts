import { Flags } from '@oclif/core';
import { listFlag, numbersFlag, SUITE_FLAGS } from '../../bench/flags.js';
import { SuiteCommand } from '../../bench/suite-command.js';

export default class Recovery extends SuiteCommand {
  static override summary = 'Kill a bank server under load, and time its return';
  static override description =
    'Sends transfers to a server over HTTP on loopback, kills it with SIGKILL and restarts it. ' +
    'Reports the time to open the heap, the time to the first answer, and throughput over time. ' +
    'It then checks that no answered transfer was lost.';
  static override examples = [
    '<%= config.bin %> <%= command.id %> --live',
    '<%= config.bin %> <%= command.id %> --accounts 100000,10000000 --modes log --repeats 11',
  ];
  static override flags = {
    accounts: numbersFlag({ summary: 'Accounts in each bank', default: [100_000, 1_000_000] }),
    modes: listFlag({ summary: 'Any of log, scan, trace and volatile [default: all]' }),
    clients: Flags.integer({ summary: 'Transfers under way at once', default: 16 }),
    'busy-ms': Flags.integer({
      summary: 'Time under load before the kill, and after the first answer',
      default: 1000,
    }),
    ...SUITE_FLAGS,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(Recovery);
    const { runRecovery, formatRecovery } = await import('@pnvm/bench');
    const options = { ...flags, busyMs: flags['busy-ms'] };
    const report = await this.observe(flags.live, (watch) => runRecovery({ ...options, ...watch }));
    this.print(report, formatRecovery, flags.json);
  }
}
