import { Command } from '@oclif/core';
import { heapArgument, jsonFlag } from '../flags.js';
import { printReport } from '../terminal/output.js';

export default class Compact extends Command {
  static override summary = 'Pack a heap in place, and shrink its file';
  static override description =
    'Collects the garbage first. It needs no second copy, and is safe to kill at any point. It ' +
    'refuses a heap that is damaged, or that another program has open.';
  static override examples = [
    '<%= config.bin %> compact bank.pnvm',
    '<%= config.bin %> compact bank.pnvm --json',
  ];
  static override args = { heap: heapArgument };
  static override flags = { json: jsonFlag };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Compact);
    const { compactHeap } = await import('@pnvm/core/internal');
    const { compactLines } = await import('../reports/maintenance.js');

    printReport({ path: args.heap, ...compactHeap(args.heap) }, flags.json, compactLines);
  }
}
