import { Flags } from '@oclif/core';
import { COMPARISON_FLAGS, listFlag, numbersFlag } from '../../bench/flags.js';
import { SuiteCommand } from '../../bench/suite-command.js';

export default class Ycsb extends SuiteCommand {
  static override summary = 'Run YCSB on pnvm and on other stores';
  static override description =
    'A is 50% reads and 50% updates, B 95% reads, C only reads, and C1 only reads of one field. ' +
    'D reads the latest of its inserts, E scans, and F reads and then writes. Each write commits. ' +
    'Several numbers with commas make a sweep. With --records 2000 the data fits in the ' +
    "processor's cache, which shows the cost of the code alone.";
  static override examples = [
    '<%= config.bin %> <%= command.id %> --workloads A,C --backends pnvm,lmdb,sqlite --records 1000000',
    '<%= config.bin %> <%= command.id %> --workloads C --backends pnvm,pnvm-sorted,pnvm-plain,lmdb --records 2000',
    '<%= config.bin %> <%= command.id %> --workloads A --durability auto --in-flight 1,1000 --folder /mnt/ssd',
    '<%= config.bin %> <%= command.id %> --workloads A --field-count 10,100,1000 --same-size',
    '<%= config.bin %> <%= command.id %> -P my-workload -p requestdistribution=latest --format ycsb',
  ];
  static override flags = {
    workloads: listFlag({ summary: 'Any of A, B, C, C1, D, E and F [default: all, without -P]' }),
    'property-file': Flags.string({
      char: 'P',
      summary: 'A YCSB workload file',
      helpValue: 'FILE',
      multiple: true,
      multipleNonGreedy: true,
    }),
    property: Flags.string({
      char: 'p',
      summary: 'A YCSB property, which overrides the files',
      helpValue: 'NAME=VALUE',
      multiple: true,
      multipleNonGreedy: true,
    }),
    backends: listFlag({
      summary:
        'Any of pnvm, pnvm-sorted, pnvm-plain, pnvm-direct, map, fs, lmdb, lmdb-cached, sqlite ' +
        'and null [default: all]',
    }),
    records: numbersFlag({ summary: 'Records to load [default: 100000]' }),
    'field-count': numbersFlag({ summary: 'Fields in a record [default: 10]' }),
    'field-length': numbersFlag({ summary: 'Bytes in a field [default: 100]' }),
    'same-size': Flags.boolean({
      summary: 'Scale the records, so that every shape of a sweep has as much data as the first',
    }),
    threads: numbersFlag({ summary: 'Threads that share the store [default: 1]' }),
    'in-flight': numbersFlag({
      summary: 'Writes that may await their commit at once [default: 1]',
    }),
    format: Flags.option({
      summary: "The report as tables, or as YCSB's lines [default: table]",
      options: ['table', 'ycsb'] as const,
      exclusive: ['json'],
    })(),
    ...COMPARISON_FLAGS,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(Ycsb);
    const { runYcsb, formatComparison, formatAsYcsb } = await import('@pnvm/bench');
    const options = {
      ...flags,
      propertyFiles: flags['property-file'],
      properties: flags.property,
      fieldCounts: flags['field-count'],
      fieldLengths: flags['field-length'],
      sameSize: flags['same-size'],
      inFlight: flags['in-flight'],
    };
    const report = await this.observe(flags.live, (watch) => runYcsb({ ...options, ...watch }));
    this.print(report, flags.format === 'ycsb' ? formatAsYcsb : formatComparison, flags.json);
  }
}
