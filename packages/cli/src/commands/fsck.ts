import { Command, Flags } from '@oclif/core';
import { explain, Failure, USAGE } from '../failure.js';
import { heapArgument, isGiven, jsonFlag, lockTimeoutFlag } from '../flags.js';
import { printReport } from '../terminal/output.js';

/** The exit codes of fsck(8). */
const enum Exit {
  Clean = 0,
  Repaired = 1,
  Damaged = 4,
  CouldNotCheck = 8,
  Usage = 16,
}

export default class Fsck extends Command {
  static override summary = 'Check a heap for damage, and repair it';
  static override description =
    'Checks every structure and every checksum, and without --repair writes no byte.\n\n' +
    'A repair mends lists, counts and checksums in place. For any other damage it rebuilds the heap, lists ' +
    'what is lost, and keeps the old file as HEAP.damaged. It is safe to interrupt.\n\n' +
    'Exits 0 if the heap is clean, 1 if it was repaired, 4 if damage is left, 8 if it could not ' +
    'be checked, and 16 after a mistake in the command line.';
  static override examples = [
    '<%= config.bin %> fsck bank.pnvm',
    '<%= config.bin %> fsck bank.pnvm --repair',
    '<%= config.bin %> fsck /dev/dax1.0 --json',
  ];
  static override args = { heap: heapArgument };
  static override flags = {
    repair: Flags.boolean({ description: 'Repair the damage. No program may have the heap open' }),
    json: jsonFlag,
    'lock-timeout': lockTimeoutFlag,
  };

  async run(): Promise<void> {
    const parsed = await this.parse(Fsck);
    const { args, flags } = parsed;
    if (flags.repair && isGiven(parsed, 'lock-timeout'))
      throw new Failure('--repair takes no --lock-timeout: it waits for no program.', USAGE);
    const { checkHeap } = await import('@pnvm/core');
    const { repairHeap } = await import('@pnvm/core/internal');
    const { checkLines, repairLines } = await import('../reports/check.js');

    const { heap: path } = args;
    if (flags.repair) {
      const { after, ...repair } = repairHeap(path);
      process.exitCode = !after.ok ? Exit.Damaged : repair.before.ok ? Exit.Clean : Exit.Repaired;
      printReport({ path, ...after, repair }, flags.json, (now) => repairLines(path, repair, now));
    } else {
      const report = checkHeap(path, { lockTimeoutMs: flags['lock-timeout'] });
      process.exitCode = report.ok ? Exit.Clean : Exit.Damaged;
      printReport({ path, ...report }, flags.json, () => checkLines(path, report));
    }
  }

  protected override catch(error: Error): Promise<never> {
    const { message, exitCode, cause } = explain(error);
    throw new Failure(message, exitCode === USAGE ? Exit.Usage : Exit.CouldNotCheck, { cause });
  }
}
