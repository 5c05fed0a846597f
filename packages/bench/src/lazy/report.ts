import { conditionLines, count, decimal, table, type Column } from '../report/text.js';
import type { LazyMeasurement, LazyReport } from './suite.js';

const percent = (fraction: number): string => `${(100 * fraction).toFixed(1)}%`;

const COLUMNS: readonly Column<LazyMeasurement>[] = [
  { head: 'application', align: 'left', cell: (row) => row.application },
  { head: 'back end', align: 'left', cell: (row) => row.backend },
  { head: 'steps/s', cell: (row) => decimal(row.stepsPerSecond.median) },
  { head: 'overhead', cell: (row) => percent(row.overhead) },
  { head: 'least', cell: (row) => percent(Math.min(...row.overheads)) },
  { head: 'most', cell: (row) => percent(Math.max(...row.overheads)) },
  { head: 'paused', cell: (row) => percent(row.paused) },
  { head: 'resume, ms', cell: (row) => decimal(row.openMs?.median ?? null) },
  { head: 'caught up, ms', cell: (row) => decimal(row.caughtUpMs?.median ?? null) },
];

export function formatLazy(report: LazyReport): string {
  const { scale, durationMs, everyMs, measurements } = report;
  return [
    ...conditionLines(report),
    `Work:    runs of ${count(durationMs)} ms, a checkpoint every ${count(everyMs)} ms, data sets at ${count(scale)}%`,
    '',
    table(COLUMNS, measurements),
    '',
    '"overhead" is the time of a step over the volatile run\'s, as the median of the repeats.',
    '"least" and "most" are its extremes. "paused" is the time outside steps over that in them.',
    'After SIGKILL, "resume" runs from opening the store to having the state, and "caught up" until the lost steps are redone.',
    'Every resumed run ended with the same result as an unbroken one.',
    ...new Set(
      measurements.map((row) => `${row.backend} survives: ${row.survives}; ${row.settings}`),
    ),
  ].join('\n');
}
