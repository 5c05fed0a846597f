import type { Measurement } from '../harness/results.js';
import {
  HOW_TO_READ,
  legendLines,
  MEASUREMENT_COLUMNS,
  measurementsOf,
} from '../report/comparison.js';
import {
  conditionLines,
  count,
  decimal,
  size,
  spread,
  table,
  type Column,
} from '../report/text.js';
import { PAYLOAD_BYTES, type Micro } from './suite.js';
import type { MaintenanceMeasurement } from './maintenance.js';

const BLOCK_COLUMNS: readonly Column<Measurement>[] = MEASUREMENT_COLUMNS.toSpliced(2, 0, {
  head: 'GB/s',
  cell: (row) => ((row.opsPerSecond.median * PAYLOAD_BYTES) / 1e9).toFixed(3),
});

const MAINTENANCE_COLUMNS: readonly Column<MaintenanceMeasurement>[] = [
  { head: 'live objects', cell: (row) => count(row.objects) },
  { head: 'garbage', cell: (row) => count(row.garbage) },
  { head: 'open, ms', cell: (row) => decimal(row.openMs.median) },
  { head: 'spread', cell: (row) => spread(row.openMs) },
  { head: 'collection, ms', cell: (row) => decimal(row.gcMs.median) },
  { head: 'spread', cell: (row) => spread(row.gcMs) },
  { head: 'file', cell: (row) => size(row.fileBytes) },
];

export function formatMicro(report: Micro): string {
  const { blocks, types, upkeep } = report;
  const lines = conditionLines(report);
  if (blocks) {
    const title = `The ${PAYLOAD_BYTES} B of payload in each of ${blocks.sections[0].title}`;
    lines.push('', title, table(BLOCK_COLUMNS, measurementsOf(blocks)));
  }
  if (types) {
    const title = 'Each type beside the volatile one, with a commit for each write';
    lines.push('', title, table(MEASUREMENT_COLUMNS, measurementsOf(types)));
  }
  if (upkeep) lines.push('', 'Opening and collecting', table(MAINTENANCE_COLUMNS, upkeep));
  const comparisons = [blocks, types].filter((part) => part !== undefined);
  if (comparisons.length > 0) lines.push('', HOW_TO_READ, ...legendLines(...comparisons));
  else if (upkeep) lines.push('', `pnvm survives: ${upkeep[0].survives}; ${upkeep[0].settings}`);
  return lines.join('\n');
}
