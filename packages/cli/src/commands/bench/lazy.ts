import { Flags } from '@oclif/core';
import { durabilityFlag, listFlag, SUITE_FLAGS } from '../../bench/flags.js';
import { SuiteCommand } from '../../bench/suite-command.js';

export default class Lazy extends SuiteCommand {
  static override summary = 'Time long computations that checkpoint, and their return after a kill';
  static override description =
    'Runs each application volatile, with heap.lazy, with a commit for each step, and with ' +
    'v8.serialize to a file. It then kills a run of each with SIGKILL, resumes it, and checks ' +
    'that it ends with the result of an unbroken one.';
  static override examples = [
    '<%= config.bin %> <%= command.id %>',
    '<%= config.bin %> <%= command.id %> --applications pagerank --backends lazy --repeats 5',
  ];
  static override flags = {
    applications: listFlag({
      summary:
        'Any of logistic-regression, k-means, pagerank and transitive-closure [default: all]',
    }),
    backends: listFlag({
      summary: 'Any of lazy, eager, serialize and serialize-apart [default: the first three]',
    }),
    scale: Flags.integer({ summary: 'The size of the data sets, in percent', default: 100 }),
    'duration-ms': Flags.integer({ summary: 'The length of each run', default: 10_000 }),
    'every-ms': Flags.integer({ summary: 'The time between checkpoints', default: 1000 }),
    ...SUITE_FLAGS,
    durability: durabilityFlag({ default: 'auto' }),
    repeats: Flags.integer({ summary: SUITE_FLAGS.repeats.summary, default: 1 }),
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(Lazy);
    const { runLazy, formatLazy } = await import('@pnvm/bench');
    const options = { ...flags, durationMs: flags['duration-ms'], everyMs: flags['every-ms'] };
    const report = await this.observe(flags.live, (watch) => runLazy({ ...options, ...watch }));
    this.print(report, formatLazy, flags.json);
  }
}
