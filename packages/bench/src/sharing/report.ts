import {
  HOW_TO_READ,
  legendLines,
  MEASUREMENT_COLUMNS,
  measurementsOf,
} from '../report/comparison.js';
import { conditionLines, table, times } from '../report/text.js';
import type { Sharing } from './suite.js';

export function formatSharing(report: Sharing): string {
  const { readers, speedups: [fewest, ...more] = [], handover } = report;
  const lines = conditionLines(report);
  if (readers) {
    const columns = MEASUREMENT_COLUMNS.filter(({ head }) => head !== 'pnvm is');
    lines.push(
      '',
      `Processes that read one heap: ${readers.sections[0].title}`,
      table(columns, measurementsOf(readers)),
      ...more.map(
        (row) => `${row.readers} readers reach ${times(row.speedup)} of ${fewest.readers}.`,
      ),
    );
  }
  if (handover) {
    const title = 'Handing objects to another process, which reads every field and answers';
    lines.push('', title, table(MEASUREMENT_COLUMNS, measurementsOf(handover)));
  }
  const comparisons = [readers, handover].filter((part) => part !== undefined);
  return [...lines, '', HOW_TO_READ, ...legendLines(...comparisons)].join('\n');
}
