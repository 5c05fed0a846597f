// The flags that the suites' commands share.
import { tmpdir } from 'node:os';
import { Errors, Flags } from '@oclif/core';
import { Failure, USAGE } from '../failure.js';
import { isGiven, type Parsed } from '../flags.js';

export const durabilityFlag = Flags.option({
  summary: 'What a commit survives',
  description:
    '"process" survives a process crash, and "auto" power loss. "emulated-dax" adds the ' +
    'cache-line flushes of persistent memory to "process". Each peer is set to match.',
  options: ['process', 'auto', 'emulated-dax'] as const,
});

export const SUITE_FLAGS = {
  durability: durabilityFlag({ default: 'process' }),
  repeats: Flags.integer({ summary: 'Runs to take the median of', default: 5 }),
  folder: Flags.string({ summary: 'A folder on the medium to measure', default: tmpdir() }),
  seed: Flags.integer({ summary: 'The seed of the random operations', default: 1 }),
  json: Flags.boolean({ summary: 'Print the report as JSON' }),
  live: Flags.boolean({ summary: 'Draw charts on the terminal while the suite runs' }),
};

const itemsOf = (text: string): string[] => text.split(',').map((item) => item.trim());

export const listFlag = Flags.custom<string[]>({
  helpValue: 'NAME,...',
  parse: (text) => Promise.resolve(itemsOf(text)),
});

export const numbersFlag = Flags.custom<number[]>({
  helpValue: 'N,...',
  parse: (text) =>
    itemsOf(text).every((item) => /^\d+$/.test(item))
      ? Promise.resolve(itemsOf(text).map(Number))
      : Promise.reject(
          new Errors.CLIError(`Expected an integer, or several with commas, not "${text}".`),
        ),
});

export const COMPARISON_FLAGS = {
  operations: Flags.integer({
    summary: 'Measured operations in each repeat [default: what suits the workload]',
  }),
  warmup: Flags.integer({ summary: 'Operations before the first repeat [default: half as many]' }),
  ...SUITE_FLAGS,
};

/** Refuses a flag that only the parts that `--parts` leaves out would read. */
export function requireFlagsFitParts(
  parsed: Parsed & { readonly flags: { readonly parts?: readonly string[] } },
  flagsByPart: Readonly<Record<string, readonly string[]>>,
): void {
  const all = Object.keys(flagsByPart);
  const { parts = all } = parsed.flags;
  // The suite says which part is unknown, and that is the mistake to report.
  if (!parts.every((part) => all.includes(part))) return;
  for (const flag of Object.values(flagsByPart).flat()) {
    const owners = all.filter((part) => flagsByPart[part].includes(flag));
    if (isGiven(parsed, flag) && !owners.some((part) => parts.includes(part)))
      throw new Failure(`--${flag} goes with --parts ${owners.join(' or ')}.`, USAGE);
  }
}
