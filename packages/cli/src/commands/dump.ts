import { extname } from 'node:path';
import { Command, Flags } from '@oclif/core';
import { Failure, USAGE } from '../failure.js';
import { heapArgument, isGiven, lockTimeoutFlag } from '../flags.js';
import { note } from '../terminal/output.js';

export default class Dump extends Command {
  static override summary = 'Write a heap, one root or one block, as text';
  static override description =
    'The pnvm format is lossless, and "pnvm load" restores it. JSON and CSV say on standard error ' +
    'what they could not represent. Every dump shows one commit, even while others write.';
  static override examples = [
    '<%= config.bin %> dump bank.pnvm --output bank.dump',
    '<%= config.bin %> dump bank.pnvm | <%= config.bin %> load copy.pnvm -',
    '<%= config.bin %> dump bank.pnvm --root accounts --format csv',
    '<%= config.bin %> dump bank.pnvm --format dot | dot -Tsvg > bank.svg',
    '<%= config.bin %> dump bank.pnvm --block 4225',
  ];
  static override args = { heap: heapArgument };
  static override flags = {
    root: Flags.string({ description: 'Dump only this root', helpValue: 'NAME' }),
    format: Flags.option({
      description: 'The format to write',
      options: ['pnvm', 'json', 'jsonl', 'csv', 'dot'] as const,
      default: 'pnvm' as const,
    })(),
    block: Flags.integer({
      description: 'Show this block in hex, with its fields decoded. The heap may be damaged',
      helpValue: 'N',
      min: 0,
      exclusive: ['root'],
    }),
    output: Flags.string({
      char: 'o',
      description: 'Write this file, which only you can read, instead of standard output',
      helpValue: 'FILE',
    }),
    force: Flags.boolean({ description: 'Let --output overwrite a file' }),
    raw: Flags.boolean({
      description: 'In CSV, leave formulas and control characters as they are',
    }),
    'lock-timeout': lockTimeoutFlag,
  };

  async run(): Promise<void> {
    const parsed = await this.parse(Dump);
    const { args, flags } = parsed;
    const { format, output = '-', force, raw, block } = flags;
    if (raw && format !== 'csv') throw new Failure('--raw goes with --format csv.', USAGE);
    if (block !== undefined && isGiven(parsed, 'format') && format !== 'json')
      throw new Failure('--block goes with --format json, or with no format.', USAGE);
    const { OutputFile } = await import('../dump/output-file.js');
    const { render, STANDARD_OUTPUT } = await import('../dump/render.js');

    const destination = output === '-' ? STANDARD_OUTPUT : new OutputFile(output, args.heap, force);
    if (block !== undefined) {
      const { dumpBlock } = await import('../dump/block.js');
      const text = await dumpBlock(args.heap, block, flags);
      return destination.deliver([Buffer.from(text)]);
    }
    const { FORMATS } = await import('../dump/formats.js');
    await render(args.heap, flags['lock-timeout'], destination, (rendering) =>
      FORMATS[format](rendering, flags),
    );
    const named = extname(output).slice(1).toLowerCase();
    if (!isGiven(parsed, 'format') && named !== format && Object.hasOwn(FORMATS, named))
      note(`${output} is in the lossless pnvm format. For another, add --format ${named}.`);
  }
}
