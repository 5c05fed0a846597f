import Table from 'cli-table3';
import prettyBytes from 'pretty-bytes';
import type { Conditions } from '../harness/conditions.js';
import type { Summary } from '../harness/statistics.js';

const NONE = '-';

/** Controls, which a terminal obeys, and marks that reorder text. */
const UNPRINTABLE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** A name from outside, as text that stays on its line. */
export const printable = (name: string): string => name.replace(UNPRINTABLE, escape);

export const count = (value: number): string => Math.round(value).toLocaleString('en-US');
export const decimal = (value: number | null): string => value?.toFixed(2) ?? NONE;
export const times = (value: number | null): string =>
  value === null ? NONE : `${decimal(value)}×`;
export const size = (bytes: number | null): string =>
  bytes ? prettyBytes(bytes, { binary: true }) : NONE;

/** One sample has no spread, which is not the same as a spread of zero. */
export const spread = (summary: Summary): string =>
  summary.samples.length > 1 && summary.median > 0 ? `${Math.round(summary.spread * 100)}%` : NONE;

export interface Column<Row> {
  readonly head: string;
  readonly align?: 'left';
  readonly cell: (row: Row) => string;
}

export function table<Row>(columns: readonly Column<Row>[], rows: readonly Row[]): string {
  const drawing = new Table({
    head: columns.map(({ head }) => head),
    colAligns: columns.map(({ align }) => align ?? 'right'),
    style: { head: [], border: [], compact: true },
  });
  for (const row of rows) drawing.push(columns.map(({ cell }) => cell(row)));
  return drawing.toString();
}

export function conditionLines({
  machine,
  medium,
  durability,
  repeats,
  seed,
}: Conditions): string[] {
  const { cpu, cores, memoryBytes, system, node } = machine;
  const kind = medium.volatile ? 'in RAM' : medium.dax ? 'mounted for DAX' : 'not mounted for DAX';
  return [
    `Machine: ${cpu}, ${cores} cores, ${size(memoryBytes)}, ${system}, Node ${node}`,
    `Medium:  ${printable(medium.folder)} (${medium.fileSystem} on ${medium.device}, ${kind})`,
    `Run:     durability ${durability}, repeats ${repeats}, seed ${seed}`,
  ];
}
