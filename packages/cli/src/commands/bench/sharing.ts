import { Flags } from '@oclif/core';
import {
  COMPARISON_FLAGS,
  listFlag,
  numbersFlag,
  requireFlagsFitParts,
} from '../../bench/flags.js';
import { SuiteCommand } from '../../bench/suite-command.js';

const FLAGS_BY_PART = {
  readers: ['readers', 'records'],
  handover: ['object-bytes', 'in-flight', 'backends'],
};

export default class Sharing extends SuiteCommand {
  static override summary = 'Time processes that share one heap';
  static override description =
    '"readers" runs YCSB\'s workload C in one process and in several. "handover" passes objects ' +
    'to another process through the heap, beside serializing them over a Unix socket.';
  static override examples = [
    '<%= config.bin %> <%= command.id %>',
    '<%= config.bin %> <%= command.id %> --parts readers --readers 1,2,4,8',
  ];
  static override flags = {
    parts: listFlag({ summary: 'Any of readers and handover [default: both]' }),
    readers: numbersFlag({ summary: 'Reader processes', default: [1, 2] }),
    records: Flags.integer({ summary: 'Records for them to read', default: 100_000 }),
    'object-bytes': numbersFlag({
      summary: 'The size of the objects to hand over',
      default: [128, 256, 512, 1024],
    }),
    'in-flight': numbersFlag({ summary: 'Objects on their way at once', default: [1, 100] }),
    backends: listFlag({
      summary: 'Any of pnvm, socket-json and socket-v8 to hand over [default: all]',
    }),
    ...COMPARISON_FLAGS,
  };

  async run(): Promise<void> {
    const parsed = await this.parse(Sharing);
    requireFlagsFitParts(parsed, FLAGS_BY_PART);
    const { flags } = parsed;
    const { runSharing, formatSharing } = await import('@pnvm/bench');
    const options = { ...flags, objectBytes: flags['object-bytes'], inFlight: flags['in-flight'] };
    const report = await this.observe(flags.live, (watch) => runSharing({ ...options, ...watch }));
    this.print(report, formatSharing, flags.json);
  }
}
