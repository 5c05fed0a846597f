import { Flags } from '@oclif/core';
import { listFlag, numbersFlag, SUITE_FLAGS } from '../../bench/flags.js';
import { SuiteCommand } from '../../bench/suite-command.js';

export default class Jpab extends SuiteCommand {
  static override summary = 'Time the entity manager beside an ORM';
  static override description =
    'Creates, retrieves, updates and deletes the entities of four tests of the JPA Performance ' +
    'Benchmark, with pnvm and with TypeORM on better-sqlite3.';
  static override examples = [
    '<%= config.bin %> <%= command.id %>',
    '<%= config.bin %> <%= command.id %> --tests basic,node --durability auto',
  ];
  static override flags = {
    tests: listFlag({ summary: 'Any of basic, inheritance, collection and node [default: all]' }),
    backends: listFlag({ summary: 'Any of pnvm and typeorm [default: both]' }),
    batches: numbersFlag({ summary: 'Entities to a transaction', default: [5, 500] }),
    entities: Flags.integer({ summary: 'Entities in each repeat', default: 5000 }),
    ...SUITE_FLAGS,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(Jpab);
    const { runJpab, formatJpab } = await import('@pnvm/bench');
    const report = await this.observe(flags.live, (watch) => runJpab({ ...flags, ...watch }));
    this.print(report, formatJpab, flags.json);
  }
}
