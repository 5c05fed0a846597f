import { OptionError } from './errors.js';

const DURABILITIES = ['process', 'auto', 'emulated-dax'] as const;

/** pnvm's name for what a commit survives. Each peer is set to match. */
export type Durability = (typeof DURABILITIES)[number];

/** A point of a live chart. */
export interface Reading {
  readonly chart: string;
  readonly series: string;
  readonly x: number;
  readonly y: number;
}

/** What every suite takes. */
export interface SuiteOptions {
  readonly durability: Durability;
  readonly repeats: number;
  readonly seed: number;
  /** A folder on the medium to measure. The suite makes its own inside, and removes it. */
  readonly folder: string;
  readonly onProgress?: (line: string) => void;
  readonly onReading?: (reading: Reading) => void;
}

/** The most entries that V8 lets a `Map` hold. */
export const MOST_RECORDS = 2 ** 24;

export function requireInteger(name: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  throw new OptionError(`The ${name} must be an integer from ${least} to ${most}, not ${value}.`);
}

export function requireOneOf(name: string, value: string, known: readonly string[]): void {
  if (known.includes(value)) return;
  throw new OptionError(`There is no ${name} "${value}". Choose from: ${known.join(', ')}.`);
}

export function checkSuiteOptions({ durability, repeats, seed, folder }: SuiteOptions): void {
  requireOneOf('durability', durability, DURABILITIES);
  requireInteger('number of repeats', repeats, 1, 1000);
  requireInteger('seed', seed, 0, 2 ** 32 - 1);
  // A shell variable that was never set would have the suite measure the current folder's medium.
  if (folder === '') throw new OptionError('The name of the folder is empty.');
}

/** Those of `known` that were chosen, in the order of `known`. Default: all. */
export function chosenFrom<T extends string>(
  name: string,
  known: readonly T[],
  chosen: readonly string[] = known,
): T[] {
  for (const value of chosen) requireOneOf(name, value, known);
  return known.filter((value) => chosen.includes(value));
}

/** The distinct values of a sweep, each an integer from `least` to `most`. */
export function sweepOf(
  name: string,
  values: readonly number[],
  most: number,
  least = 1,
): number[] {
  if (values.length === 0) throw new OptionError(`The ${name} is missing.`);
  for (const value of values) requireInteger(name, value, least, most);
  return [...new Set(values)];
}
