import { Command } from '@oclif/core';
import { heapArgument, lockTimeoutFlag } from '../flags.js';
import { requireTerminal } from '../terminal/require-terminal.js';

export default class Inspect extends Command {
  static override summary = 'Browse a heap in the terminal';
  static override description =
    "Shows its objects, a map of its blocks, its log, its classes and fsck's findings. It writes " +
    'no byte, and works on damaged heaps and on those that are being written. Press ? for the keys.';
  static override examples = ['<%= config.bin %> inspect bank.pnvm'];
  static override args = { heap: heapArgument };
  static override flags = { 'lock-timeout': lockTimeoutFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Inspect);
    const { withInspection } = await import('../heaps.js');

    await withInspection(args.heap, flags['lock-timeout'], async (inspection) => {
      requireTerminal('inspect', '"pnvm info", "pnvm get" or "pnvm dump --block N"');
      const { inspect } = await import('@pnvm/inspector/inspect');
      await inspect(inspection);
    });
  }
}
