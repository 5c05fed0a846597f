import { backendLines, HOW_TO_READ } from '../report/comparison.js';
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
import type { BufferWorkload } from './buffer-model.js';
import { BATCH, type CityWorkload } from './city-model.js';
import type { Space, Time } from './figures.js';
import type { Objects } from './suite.js';

const LABELS: Readonly<Record<string, string>> = {
  insert: `insert, ${count(BATCH)} to a transaction`,
  read: 'read one field',
  copy: 'copy out (toPlain)',
  stringify: 'JSON.stringify',
  update: 'update one field, a commit each',
  scan: 'scan two fields',
  delete: 'delete, with its collection',
  put: 'put 1 MiB',
  get: 'get 1 MiB',
} satisfies Record<CityWorkload | BufferWorkload, string>;

const TIME_COLUMNS: readonly Column<Time>[] = [
  { head: 'work', align: 'left', cell: (row) => LABELS[row.workload] },
  { head: 'back end', align: 'left', cell: (row) => row.backend },
  { head: 'in a repeat', cell: (row) => count(row.items) },
  { head: 'µs each', cell: (row) => decimal(1e6 / row.itemsPerSecond.median) },
  { head: 'spread', cell: (row) => spread(row.itemsPerSecond) },
  { head: 'pnvm is', cell: (row) => times(row.pnvmRatio) },
];

const SPACE_COLUMNS: readonly Column<Space>[] = [
  { head: 'data', align: 'left', cell: (row) => row.data },
  { head: 'back end', align: 'left', cell: (row) => row.backend },
  { head: 'bytes in use', cell: (row) => size(row.usedBytes) },
  { head: 'of the data', cell: (row) => times(row.usedBytes && row.usedBytes / row.dataBytes) },
  { head: 'pnvm takes', cell: (row) => times(row.pnvmRatio) },
  { head: 'file', cell: (row) => size(row.fileBytes) },
];

export function formatObjects(report: Objects): string {
  return [
    ...conditionLines(report),
    '',
    table(TIME_COLUMNS, report.times),
    table(SPACE_COLUMNS, report.space),
    '',
    HOW_TO_READ,
    'Times are for one city or buffer. "pnvm takes" above 1× means that pnvm uses more bytes.',
    ...backendLines(report),
  ].join('\n');
}
