import type { Comparison } from '../harness/compare.js';
import type { Measurement } from '../harness/results.js';
import { backendLines, HOW_TO_READ } from '../report/comparison.js';
import { conditionLines, count, spread, table, times, type Column } from '../report/text.js';
import type { JpabPlan } from './entities.js';

type Row = Measurement & JpabPlan;

const COLUMNS: readonly Column<Row>[] = [
  { head: 'test', align: 'left', cell: (row) => row.test },
  { head: 'batch', cell: (row) => count(row.batch) },
  { head: 'operation', align: 'left', cell: (row) => row.workload },
  { head: 'back end', align: 'left', cell: (row) => row.backend },
  { head: 'entities/s', cell: (row) => count(row.opsPerSecond.median * row.batch) },
  { head: 'spread', cell: (row) => spread(row.opsPerSecond) },
  { head: 'pnvm is', cell: (row) => times(row.pnvmRatio) },
];

function summaryLines(rows: readonly Row[]): string[] {
  const ratios = rows.flatMap((row) => (row.backend === 'pnvm' ? [] : (row.pnvmRatio ?? [])));
  if (ratios.length === 0) return [];
  const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
  return [
    `pnvm is from ${times(Math.min(...ratios))} to ${times(Math.max(...ratios))}, and ${times(mean)} by the geometric mean.`,
  ];
}

export function formatJpab(report: Comparison): string {
  const rows = report.sections.flatMap(({ plan, measurements }) =>
    measurements.map((measurement) => ({ ...(plan as JpabPlan), ...measurement })),
  );
  return [
    ...conditionLines(report),
    '',
    table(COLUMNS, rows),
    '',
    ...summaryLines(rows),
    HOW_TO_READ,
    ...backendLines(report),
  ].join('\n');
}
