import { Command, Flags } from '@oclif/core';
import { explain, Failure, USAGE } from '../failure.js';
import { durabilityFlag, heapArgument, jsonFlag } from '../flags.js';
import { note, printReport } from '../terminal/output.js';
import { table } from '../terminal/text.js';

export default class Create extends Command {
  static override summary = 'Create an empty heap';
  static override description =
    'Says how commits to it will be flushed, and why. A crash leaves a whole heap or none.';
  static override examples = [
    '<%= config.bin %> create bank.pnvm',
    '<%= config.bin %> create /pmem/bank.pnvm --size 1GiB --max-size 8GiB --durability dax',
    '<%= config.bin %> create /dev/dax1.0 --force',
  ];
  static override args = { heap: heapArgument };
  static override flags = {
    size: Flags.string({ description: 'The size to start with, such as 64M', helpValue: 'SIZE' }),
    'max-size': Flags.string({ description: 'The size never to grow beyond', helpValue: 'SIZE' }),
    durability: durabilityFlag,
    force: Flags.boolean({ description: 'Replace a file, or a device that is not blank' }),
    json: jsonFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Create);
    const { createHeap } = await import('@pnvm/core');
    const { replaceHeap } = await import('@pnvm/core/internal');
    const { storageReport, storageRows } = await import('../reports/storage.js');

    const { size, 'max-size': maxSize, durability } = flags;
    await requireSize('--size', size);
    await requireSize('--max-size', maxSize);
    const heap = (flags.force ? replaceHeap : createHeap)(args.heap, { size, maxSize, durability });
    const report = { path: heap.path, ...storageReport(heap.stats()) };
    heap.close();

    printReport(report, flags.json, () => [
      `Created ${report.path}.`,
      ...table(storageRows(report)),
    ]);
    if (durability !== 'auto') {
      note(
        `A heap does not remember its durability. Ask for "${durability}" whenever you open it.`,
      );
    }
  }
}

async function requireSize(flag: string, text: string | undefined): Promise<void> {
  if (text === undefined) return;
  const { parseSize } = await import('@pnvm/core/internal');
  try {
    parseSize(flag, text);
  } catch (error) {
    throw new Failure(explain(error).message, USAGE);
  }
}
