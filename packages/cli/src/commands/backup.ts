import { Args, Command, Flags } from '@oclif/core';
import { Failure } from '../failure.js';
import { heapArgument, jsonFlag, lockTimeoutFlag, requireHeapPath } from '../flags.js';
import { isSameFile } from '../same-file.js';
import { printReport } from '../terminal/output.js';

export default class Backup extends Command {
  static override summary = 'Copy a heap, even while it is being written';
  static override description =
    'The copy is the heap as of one commit, and appears whole or not at all. The heap itself is ' +
    'only read. Either may be a DAX device.';
  static override examples = [
    '<%= config.bin %> backup bank.pnvm monday.pnvm',
    '<%= config.bin %> backup monday.pnvm /dev/dax1.0 --force',
  ];
  static override args = {
    heap: heapArgument,
    copy: Args.string({ description: 'Where the copy goes', required: true, ignoreStdin: true }),
  };
  static override flags = {
    force: Flags.boolean({ description: 'Replace a file, or a device that is not blank' }),
    json: jsonFlag,
    'lock-timeout': lockTimeoutFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Backup);
    requireHeapPath(args.copy);
    const { backUpOver } = await import('@pnvm/core/internal');
    const { withHeap } = await import('../heaps.js');
    const { backupLines } = await import('../reports/maintenance.js');

    const { heap: path, copy } = args;
    const options = { readOnly: true, lockTimeoutMs: flags['lock-timeout'] };
    await withHeap(path, options, (heap) => {
      if (isSameFile(path, copy)) throw new Failure(`${copy} is the heap itself. Choose another.`);
      if (flags.force) backUpOver(heap, copy);
      else heap.backup(copy);
    });
    const { fileBytes, usedBytes } = await withHeap(copy, options, (heap) => heap.stats());
    printReport({ path, copy, fileBytes, usedBytes }, flags.json, backupLines);
  }
}
