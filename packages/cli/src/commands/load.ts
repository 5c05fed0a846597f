import { fstatSync } from 'node:fs';
import { Args, Command, Flags } from '@oclif/core';
import { Failure, USAGE } from '../failure.js';
import { durabilityFlag, heapArgument, jsonFlag, lockTimeoutFlag } from '../flags.js';
import { COLUMN_TYPES, DECIMAL_MARKS, FORMATS, type LoadOptions } from '../load/options.js';
import { note, printReport } from '../terminal/output.js';

const helpGroup = 'CSV';

export default class Load extends Command {
  static override summary = 'Load CSV, TSV, JSON, JSON Lines or a dump';
  static override description =
    'Rows become an array, or with --key a map. A load is all or nothing, and creates the heap if ' +
    'there is none. With no file, it opens the heap and lists its roots.';
  static override examples = [
    '<%= config.bin %> load bank.pnvm accounts.csv --key id',
    '<%= config.bin %> load bank.pnvm export.txt --root rates --decimal comma --type zip=string',
    'gunzip -c events.jsonl.gz | <%= config.bin %> load bank.pnvm - --root events --replace',
    '<%= config.bin %> load bank.pnvm',
  ];
  static override args = {
    heap: heapArgument,
    file: Args.string({ description: 'The file, or - for standard input', ignoreStdin: true }),
  };
  static override flags = {
    root: Flags.string({
      description: "The root to fill. By default, the file's name without its extension",
      helpValue: 'NAME',
    }),
    key: Flags.string({ description: 'Make a map, keyed by this column', helpValue: 'COLUMN' }),
    format: Flags.option({ description: 'The format of the file', options: FORMATS })(),
    replace: Flags.boolean({ description: 'Replace a root that exists' }),
    encoding: Flags.string({ description: 'Such as utf-16le or windows-1250', helpValue: 'NAME' }),
    delimiter: Flags.string({
      description: 'What separates cells, such as ";" or tab',
      helpValue: 'TEXT',
      helpGroup,
    }),
    'no-quotes': Flags.boolean({ description: 'Read quotes as plain text', helpGroup }),
    decimal: Flags.option({ description: 'The decimal mark', options: DECIMAL_MARKS, helpGroup })(),
    skip: Flags.integer({
      description: 'How many lines lie above the header',
      helpValue: 'LINES',
      min: 0,
      helpGroup,
    }),
    columns: Flags.string({
      description: 'The names of the columns, for a file without a header',
      helpValue: 'A,B,C',
      helpGroup,
    }),
    type: Flags.string({
      description: `The type of a column: ${COLUMN_TYPES.join(', ')}`,
      helpValue: 'COLUMN=TYPE',
      multiple: true,
      multipleNonGreedy: true,
      helpGroup,
    }),
    durability: durabilityFlag,
    json: jsonFlag,
    'lock-timeout': lockTimeoutFlag,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Load);
    if (args.file === undefined) return this.list(args.heap, flags);
    const { load } = await import('../load/load.js');
    const { loadLines } = await import('../reports/load.js');

    printReport(await load(args.heap, args.file, flags), flags.json, loadLines);
  }

  private async list(path: string, flags: LoadOptions & { json: boolean }): Promise<void> {
    const { json, durability, 'lock-timeout': lockTimeoutMs, ...forFiles } = flags;
    const [stray] = Object.keys(forFiles);
    if (stray !== undefined) {
      throw new Failure(`--${stray} needs a FILE. For standard input, give -.`, USAGE);
    }
    if (isInputRedirected()) note('Standard input is not read. To load it, give - as the FILE.');
    const { withHeap } = await import('../heaps.js');
    const { listRoots, rootLines } = await import('../reports/roots.js');

    const roots = await withHeap(path, { readOnly: true, durability, lockTimeoutMs }, listRoots);
    printReport({ path, roots }, json, () => rootLines(roots));
  }
}

/** Some shells, and Node, make their pipes of sockets. */
function isInputRedirected(): boolean {
  const stats = fstatSync(0);
  return stats.isFIFO() || stats.isSocket() || stats.isFile();
}
