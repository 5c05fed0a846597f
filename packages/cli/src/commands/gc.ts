import { Command } from '@oclif/core';
import { FAILED } from '../failure.js';
import { heapArgument, jsonFlag, lockTimeoutFlag } from '../flags.js';
import { note, printReport } from '../terminal/output.js';

export default class Gc extends Command {
  static override summary = 'Free the objects that nothing leads to';
  static override description =
    'Works beside running writers, and spares what they still hold. If one of them does not ' +
    'answer, it frees nothing, says why, and exits 1. The file keeps its size: see "compact".';
  static override examples = [
    '<%= config.bin %> gc bank.pnvm',
    '<%= config.bin %> gc bank.pnvm --json',
  ];
  static override args = { heap: heapArgument };
  static override flags = { json: jsonFlag, 'lock-timeout': lockTimeoutFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Gc);
    const { collectGarbage } = await import('../heaps.js');
    const { gcLines } = await import('../reports/maintenance.js');

    const options = { lockTimeoutMs: flags['lock-timeout'] };
    const report = { path: args.heap, ...(await collectGarbage(args.heap, options)) };
    if (report.postponed !== undefined) {
      process.exitCode = FAILED;
      note(`The collection was put off: ${report.postponed}. Try again once it is idle.`);
      if (!flags.json) return;
    }
    printReport(report, flags.json, gcLines);
  }
}
