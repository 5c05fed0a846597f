// YCSB's workload properties: their names, defaults and limits.
import { readFileSync } from 'node:fs';
import { parse } from 'dot-properties';
import { BenchError, OptionError } from '../errors.js';
import { requireOneOf } from '../options.js';
import { DISTRIBUTIONS, type Distribution } from './distributions.js';
import type { KeyFormat } from './keys.js';

export type Properties = Readonly<Record<string, string | number>>;

const zipfian = { requestdistribution: 'zipfian', updateproportion: 0 };

/** In the order in which they run: those that insert come last. */
export const CORE_WORKLOADS: Readonly<Record<string, Properties>> = {
  A: { ...zipfian, readproportion: 0.5, updateproportion: 0.5 },
  B: { ...zipfian, readproportion: 0.95, updateproportion: 0.05 },
  C: { ...zipfian, readproportion: 1 },
  C1: { ...zipfian, readproportion: 1, readallfields: 'false' },
  F: { ...zipfian, readproportion: 0.5, readmodifywriteproportion: 0.5 },
  D: { ...zipfian, readproportion: 0.95, insertproportion: 0.05, requestdistribution: 'latest' },
  E: {
    ...zipfian,
    readproportion: 0,
    scanproportion: 0.95,
    insertproportion: 0.05,
    maxscanlength: 100,
  },
};

export const enum Kind {
  Read,
  Update,
  Insert,
  Scan,
  ReadModifyWrite,
}

/** By `Kind`, as YCSB prints them. */
export const KIND_NAMES = ['READ', 'UPDATE', 'INSERT', 'SCAN', 'READ-MODIFY-WRITE'];

/** What the operations of a workload are like. */
export interface Mix {
  /** By `Kind`. They add up to 1. */
  readonly shares: readonly number[];
  readonly distribution: Distribution;
  readonly readAllFields: boolean;
  readonly writeAllFields: boolean;
  readonly minScanLength: number;
  readonly maxScanLength: number;
  readonly scanLengthDistribution: 'uniform' | 'zipfian';
  readonly hotDataFraction: number;
  readonly hotOperationFraction: number;
  readonly recentPercentile: number;
  readonly recentFraction: number;
}

export interface Definition extends KeyFormat {
  readonly mix: Mix;
  readonly records: number;
  readonly fieldCount: number;
  readonly fieldLength: number;
  readonly threads: number;
  readonly operations: number | undefined;
  /** The properties that mean nothing here. */
  readonly ignored: readonly string[];
}

export function readPropertyFile(path: string): Properties {
  try {
    return parse(readFileSync(path, 'latin1')) as Properties;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new BenchError(`Cannot read the workload file ${path} (${code}).`);
  }
}

export function parseProperty(text: string): Properties {
  const [, name, value] = /^([^=]+)=(.*)$/.exec(text) ?? [];
  if (name === undefined) throw new OptionError(`A property reads name=value, not "${text}".`);
  return { [name]: value };
}

/** Takes values out of the properties, so that the unknown ones are left. */
class Reader {
  readonly left: Map<string, string | number>;

  constructor(properties: Properties) {
    this.left = new Map(Object.entries(properties));
  }

  text(name: string, fallback: string | number): string {
    const value = this.left.get(name) ?? fallback;
    this.left.delete(name);
    return String(value).trim();
  }

  number(name: string, fallback: number, least = 0, most = Infinity): number {
    const text = this.text(name, fallback);
    if (text !== '' && Number(text) >= least && Number(text) <= most) return Number(text);
    const range = most === Infinity ? `from ${least}` : `from ${least} to ${most}`;
    throw new OptionError(`The property ${name} must be a number ${range}, not "${text}".`);
  }

  integer(name: string, fallback: number, least = 1, most = Infinity): number {
    const value = this.number(name, fallback, least, most);
    if (Number.isInteger(value)) return value;
    throw new OptionError(`The property ${name} must be an integer, not ${value}.`);
  }

  /** The first is the default. */
  choice<T extends string>(name: string, known: readonly T[]): T {
    const value = this.text(name, known[0]);
    requireOneOf(name, value, known);
    return value as T;
  }
}

function readMix(reader: Reader): Mix {
  const weights = [
    reader.number('readproportion', 0.95, 0, 1e9),
    reader.number('updateproportion', 0.05, 0, 1e9),
    reader.number('insertproportion', 0, 0, 1e9),
    reader.number('scanproportion', 0, 0, 1e9),
    reader.number('readmodifywriteproportion', 0, 0, 1e9),
  ];
  const total = weights.reduce((sum, weight) => sum + weight);
  if (total === 0)
    throw new OptionError('Every proportion is 0. Raise one, as in readproportion=1.');
  const minScanLength = reader.integer('minscanlength', 1);
  return {
    shares: weights.map((weight) => weight / total),
    distribution: reader.choice(
      'requestdistribution',
      Object.keys(DISTRIBUTIONS) as Distribution[],
    ),
    readAllFields: reader.choice('readallfields', ['true', 'false']) === 'true',
    writeAllFields: reader.choice('writeallfields', ['false', 'true']) === 'true',
    minScanLength,
    maxScanLength: reader.integer('maxscanlength', 1000, minScanLength, 1_000_000),
    scanLengthDistribution: reader.choice('scanlengthdistribution', ['uniform', 'zipfian']),
    hotDataFraction: reader.number('hotspotdatafraction', 0.2, 0, 1),
    hotOperationFraction: reader.number('hotspotopnfraction', 0.8, 0, 1),
    recentPercentile: reader.number('exponential.percentile', 95, 1, 99.999),
    recentFraction: reader.number('exponential.frac', 0.8571428571, 1e-9, 1),
  };
}

export function define(properties: Properties): Definition {
  const reader = new Reader(properties);
  // The Java class that YCSB is to run.
  reader.text('workload', '');
  reader.choice('fieldlengthdistribution', ['constant']);
  return {
    mix: readMix(reader),
    records: reader.integer('recordcount', 100_000),
    fieldCount: reader.integer('fieldcount', 10),
    fieldLength: reader.integer('fieldlength', 100),
    threads: reader.integer('threadcount', 1),
    operations: reader.left.has('operationcount') ? reader.integer('operationcount', 0) : undefined,
    insertOrder: reader.choice('insertorder', ['hashed', 'ordered']),
    zeroPadding: reader.integer('zeropadding', 1, 1, 200),
    ignored: [...reader.left.keys()],
  };
}
