// The arguments and flags that several commands share.
import { Args, Flags } from '@oclif/core';
import type { Durability } from '@pnvm/core';
import { Failure, USAGE } from './failure.js';

/** What oclif tells of the flags that it parsed. */
export interface Parsed {
  readonly flags: Readonly<Record<string, unknown>>;
  readonly metadata: { readonly flags: Partial<Record<string, { setFromDefault?: boolean }>> };
}

/** Whether the user typed a flag, even with the value that is its default. */
export function isGiven({ flags, metadata }: Parsed, name: string): boolean {
  return flags[name] !== undefined && !metadata.flags[name]?.setFromDefault;
}

/** Elsewhere `-` is standard input or output, so whoever types it does not mean a file. */
export function requireHeapPath(path: string): string {
  if (path !== '-') return path;
  throw new Failure('A heap cannot be piped. Give its path, or ./- for a file named "-".', USAGE);
}

export const heapArgument = Args.string({
  description: 'The heap: an ordinary file, a DAX file or a DAX device',
  required: true,
  // Otherwise oclif takes a missing argument from standard input.
  ignoreStdin: true,
  parse: (path) => Promise.resolve(requireHeapPath(path)),
});

export const jsonFlag = Flags.boolean({ description: 'Report as JSON' });

export const lockTimeoutFlag = Flags.integer({
  description: 'How long to wait for a writer, in milliseconds',
  helpValue: 'MS',
  default: 30_000,
  min: 0,
});

export const durabilityFlag = Flags.option({
  description: 'How this command flushes its commits. Writers that share a heap must agree',
  options: ['auto', 'dax', 'process', 'emulated-dax'] as const satisfies readonly Durability[],
  default: 'auto' as const,
})();
