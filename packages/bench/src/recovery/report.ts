import {
  conditionLines,
  count,
  decimal,
  size,
  spread,
  table,
  times,
  type Column,
} from '../report/text.js';
import type { Recovery, RecoveryMeasurement } from './suite.js';

const COLUMNS: readonly Column<RecoveryMeasurement>[] = [
  { head: 'mode', align: 'left', cell: (row) => row.mode },
  { head: 'accounts', cell: (row) => count(row.accounts) },
  { head: 'open, ms', cell: (row) => decimal(row.openMs.median) },
  { head: 'spread', cell: (row) => spread(row.openMs) },
  { head: 'of smallest', cell: (row) => times(row.openRatio) },
  { head: 'first answer, ms', cell: (row) => count(row.firstAnswerMs.median) },
  { head: 'spread', cell: (row) => spread(row.firstAnswerMs) },
  { head: 'ops/s before', cell: (row) => count(row.opsPerSecondBefore.median) },
  { head: 'after', cell: (row) => count(row.opsPerSecondAfter.median) },
  { head: 'file', cell: (row) => size(row.fileBytes) },
];

const BARS = '_▁▂▃▄▅▆▇█';
const WIDEST_TIMELINE = 72;

/** A line of bars for each row, all on one scale and with the kill in one column. */
function timelineLines(rows: readonly RecoveryMeasurement[]): string[] {
  const { startMs, intervalMs } = rows[0].timeline;
  const series = rows.map((row) => row.timeline.opsPerSecond);
  const perBar = Math.ceil(Math.max(...series.map(({ length }) => length)) / WIDEST_TIMELINE);
  const peak = Math.max(1, ...series.flat());
  const barsOf = (rates: readonly number[]): string =>
    Array.from({ length: Math.ceil(rates.length / perBar) }, (_, bar) => {
      const covered = rates.slice(bar * perBar, (bar + 1) * perBar);
      const mean = covered.reduce((sum, rate) => sum + rate) / covered.length;
      return BARS[Math.ceil((mean / peak) * (BARS.length - 1))];
    }).join('');
  const kill = Math.round(-startMs / intervalMs);
  return [
    `Throughput over time. A bar is ${count(perBar * intervalMs)} ms, a full one ${count(peak)} ops/s, and | is the kill.`,
    ...rows.map(({ mode, accounts }, at) => {
      const [before, after] = [series[at].slice(0, kill), series[at].slice(kill)].map(barsOf);
      return `${mode.padEnd(8)} ${count(accounts).padStart(11)}  ${before}|${after}`;
    }),
  ];
}

export function formatRecovery(report: Recovery): string {
  const { clients, busyMs, measurements } = report;
  const guarantees = measurements.map(
    ({ mode, survives, settings }) =>
      `${mode === 'volatile' ? mode : 'pnvm'} survives: ${survives}; ${settings}`,
  );
  return [
    ...conditionLines(report),
    `Work:    ${count(clients)} clients over HTTP; SIGKILL after ${count(busyMs)} ms of transfers, then a restart`,
    '',
    table(COLUMNS, measurements),
    '',
    ...timelineLines(measurements),
    '',
    '"open" runs from openHeap to the first read. "first answer" runs from the kill, and includes starting Node.',
    ...new Set(guarantees),
  ].join('\n');
}
