import { Command, Flags } from '@oclif/core';
import { heapArgument, lockTimeoutFlag } from '../flags.js';
import { requireTerminal } from '../terminal/require-terminal.js';

export default class Top extends Command {
  static override summary = 'Chart a heap that is being written';
  static override description =
    'Shows commits per second, space, how full the log is, and the attached writers. It writes no ' +
    'byte, and makes no writer wait.';
  static override examples = [
    '<%= config.bin %> top bank.pnvm',
    '<%= config.bin %> top bank.pnvm --interval 100',
  ];
  static override args = { heap: heapArgument };
  static override flags = {
    interval: Flags.integer({
      description: 'The time between samples, in milliseconds',
      helpValue: 'MS',
      default: 500,
      min: 50,
      max: 3_600_000,
    }),
    'lock-timeout': lockTimeoutFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Top);
    const { withInspection } = await import('../heaps.js');

    await withInspection(args.heap, flags['lock-timeout'], async (inspection) => {
      requireTerminal('top', '"pnvm info --json"');
      const { top } = await import('@pnvm/inspector/top');
      await top(inspection, flags.interval);
    });
  }
}
