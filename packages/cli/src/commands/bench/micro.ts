import { Flags } from '@oclif/core';
import {
  COMPARISON_FLAGS,
  durabilityFlag,
  listFlag,
  numbersFlag,
  requireFlagsFitParts,
} from '../../bench/flags.js';
import { SuiteCommand } from '../../bench/suite-command.js';

const FLAGS_BY_PART = {
  blocks: ['blocks', 'operations', 'warmup'],
  types: ['types', 'elements', 'operations', 'warmup'],
  upkeep: ['objects'],
};

export default class Micro extends SuiteCommand {
  static override summary = 'Time single blocks, each type, opening and collecting';
  static override description =
    '"blocks" reads and writes blocks beside C. "types" times create, get and set for each type ' +
    'beside the volatile one. "upkeep" times opening and collecting heaps of several sizes.';
  static override examples = [
    '<%= config.bin %> <%= command.id %> --folder /dev/shm',
    '<%= config.bin %> <%= command.id %> --parts types --types PMap,PSortedMap --durability process',
  ];
  static override flags = {
    parts: listFlag({ summary: 'Any of blocks, types and upkeep [default: all]' }),
    types: listFlag({
      summary:
        'Any of class, object, PArray, PFixedArray, PMap, PSet, PSortedMap and PSortedSet ' +
        '[default: all]',
    }),
    blocks: Flags.integer({ summary: 'Blocks to read and write among', default: 1_000_000 }),
    elements: Flags.integer({ summary: 'Elements of each type at the start', default: 100_000 }),
    objects: numbersFlag({
      summary: 'Objects in each heap to open and collect',
      default: [10_000, 100_000, 1_000_000],
    }),
    ...COMPARISON_FLAGS,
    durability: durabilityFlag({ default: 'emulated-dax' }),
  };

  async run(): Promise<void> {
    const parsed = await this.parse(Micro);
    requireFlagsFitParts(parsed, FLAGS_BY_PART);
    const { flags } = parsed;
    const { runMicro, formatMicro } = await import('@pnvm/bench');
    const report = await this.observe(flags.live, (watch) => runMicro({ ...flags, ...watch }));
    this.print(report, formatMicro, flags.json);
  }
}
