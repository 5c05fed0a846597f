import { Command, Flags } from '@oclif/core';
import type { RecoveryMode } from '@pnvm/core/internal';
import { Failure, USAGE } from '../failure.js';
import {
  durabilityFlag,
  heapArgument,
  isGiven,
  jsonFlag,
  lockTimeoutFlag,
  requireHeapPath,
} from '../flags.js';
import { isSameFile } from '../same-file.js';
import { printReport } from '../terminal/output.js';

export default class Recover extends Command {
  static override summary = 'Finish what a crashed writer left, or salvage a damaged heap';
  static override description =
    'Replays the commits in the log, and discards one that was torn, and so never acknowledged. ' +
    'Any program that opens the heap for writing does the same. Mode "scan" also frees the ' +
    'objects that were never validated, and "trace" also nulls the references to them and ' +
    'reclaims the unreachable.\n\n' +
    'With --salvage it only reads the heap, and builds a clean one from all that is readable. ' +
    'What no root leads to goes under the root "lost+found".';
  static override examples = [
    '<%= config.bin %> recover bank.pnvm',
    '<%= config.bin %> recover bank.pnvm --mode trace --dry-run --json',
    '<%= config.bin %> recover bank.pnvm --salvage --output saved.pnvm',
  ];
  static override args = { heap: heapArgument };
  static override flags = {
    mode: Flags.option({
      description: 'How far to go. By default, trace if low-level writes were outstanding',
      options: ['log', 'scan', 'trace'] as const satisfies readonly RecoveryMode[],
    })(),
    'dry-run': Flags.boolean({ description: 'Say what recovery would do, and write nothing' }),
    salvage: Flags.boolean({
      description: 'Build a new heap from all that is readable',
      exclusive: ['mode', 'dry-run'],
    }),
    output: Flags.string({ description: 'Where the salvaged heap goes', helpValue: 'NEW' }),
    force: Flags.boolean({ description: 'Let the salvaged heap replace a file' }),
    durability: durabilityFlag,
    json: jsonFlag,
    'lock-timeout': lockTimeoutFlag,
  };

  async run(): Promise<void> {
    const parsed = await this.parse(Recover);
    const { args, flags } = parsed;
    if (flags.salvage && isGiven(parsed, 'durability'))
      throw new Failure('--salvage takes no --durability: it always syncs the new heap.', USAGE);
    if (flags.salvage) return salvage(args.heap, flags);
    if (flags.output !== undefined || flags.force)
      throw new Failure('--output and --force need --salvage. See --help.', USAGE);
    const { sharedDurability, withHeap } = await import('../heaps.js');
    const { dryRunReport, recoverLines, recoverReport } = await import('../reports/recovery.js');

    const { heap: path } = args;
    const { mode, 'lock-timeout': lockTimeoutMs } = flags;
    const durability = (await sharedDurability(path, lockTimeoutMs)) ?? flags.durability;
    const report = flags['dry-run']
      ? await withHeap(path, { readOnly: true, durability, lockTimeoutMs }, (heap) =>
          dryRunReport(heap, mode),
        )
      : await withHeap(
          path,
          { recovery: mode, gc: 'manual', durability, lockTimeoutMs },
          recoverReport,
        );
    printReport(report, flags.json, recoverLines);
  }
}

interface SalvageFlags {
  readonly output: string | undefined;
  readonly force: boolean;
  readonly json: boolean;
  readonly 'lock-timeout': number;
}

async function salvage(path: string, flags: SalvageFlags): Promise<void> {
  const { output, force: replace, 'lock-timeout': lockTimeoutMs } = flags;
  if (output === undefined) throw new Failure('--salvage needs --output NEW. See --help.', USAGE);
  requireHeapPath(output);
  if (isSameFile(path, output)) throw new Failure(`${output} is the heap itself. Choose another.`);
  const { salvageHeap } = await import('@pnvm/core/internal');
  const { salvageLines } = await import('../reports/salvage.js');

  const report = salvageHeap(path, output, { replace, lockTimeoutMs });
  printReport({ path, output, ...report }, flags.json, () => [
    `Salvaged ${path} into ${output}.`,
    ...salvageLines(report),
  ]);
}
