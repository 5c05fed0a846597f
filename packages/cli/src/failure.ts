import { getSystemErrorMap } from 'node:util';
import { Errors } from '@oclif/core';
import { suggest } from './terminal/suggest.js';

export const FAILED = 1;
export const USAGE = 2;

/** What stops a command, told in one line. Only a bug has a `cause`, whose stack is then shown. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly exitCode: number = FAILED,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** What oclif adds to an error in the command line. It does not export their classes. */
interface ParseError extends Error {
  readonly flags?: readonly string[];
  readonly args?: readonly (string | { name: string })[];
  readonly parse?: { input?: { flags: object } };
}

export function isSystemError(error: unknown): error is NodeJS.ErrnoException {
  return error instanceof Error && 'syscall' in error;
}

/** Runs `action`. If a system call fails, says what could not be done. */
export function attempt<T>(what: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw isSystemError(error) ? new Failure(`Cannot ${what}: ${reasonFor(error)}.`) : error;
  }
}

export function explain(error: unknown): Failure {
  if (error instanceof Failure) return error;
  if (error instanceof Errors.ExitError) return new Failure('', error.oclif.exit);
  if (error instanceof Errors.CLIError) return new Failure(explainUsage(error), error.oclif.exit);
  if (isSystemError(error)) return new Failure(`Cannot ${error.syscall}: ${reasonFor(error)}.`);
  // By name, so that `--help` need not load the library and its addon.
  if (error instanceof Error && error.name === 'PnvmError') {
    return new Failure(inCommandTerms(error.message));
  }
  if (error instanceof Error && error.name === 'BenchError') {
    return new Failure(onOneLine(error.message));
  }
  if (error instanceof Error && error.name === 'BenchOptionError') {
    return new Failure(onOneLine(error.message), USAGE);
  }
  return new Failure('An unexpected error stopped the command.', FAILED, { cause: error });
}

/** The library's advice is for programs. */
function inCommandTerms(message: string): string {
  return message
    .replace('lockTimeoutMs', '--lock-timeout')
    .replace('heap.gc()', '"pnvm gc"')
    .replace('open it with a larger maxSize', 'have a program open it with a larger maxSize');
}

function onOneLine(text: string): string {
  return text.replace(/\s*\n\s*/g, ' ');
}

function reasonFor({ errno = 0, message }: NodeJS.ErrnoException): string {
  return getSystemErrorMap().get(errno)?.[1] ?? message;
}

function explainUsage({ message, flags, args, parse }: ParseError): string {
  if (flags !== undefined) {
    const known = Object.keys(parse?.input?.flags ?? {}).map((name) => `--${name}`);
    return `There is no flag ${flags[0]}. ${suggest(flags[0].split('=')[0], known, 'flags')}`;
  }
  if (typeof args?.[0] === 'object') return `${args[0].name.toUpperCase()} is missing. See --help.`;
  const cause = onOneLine(message.replace(/\s*See more help with --help/, ''));
  return `${cause.replace(/\.$/, '')}. See --help.`;
}
