import { CsvError } from 'csv-parse';
import { LINE_BREAK, type Text } from '../input/text.js';
import { afterLines, RecordParser, type CsvRecord, type Dialect } from './records.js';

const SAMPLE_LINES = 200;

/** How the first lines read in one dialect. */
export interface Sample extends Dialect {
  /** As they are written, from the first that is not skipped. */
  readonly lines: readonly string[];
  readonly records: readonly CsvRecord[];
  /** The commonest number of cells, and how many records have it. */
  readonly width: number;
  readonly votes: number;
}

export async function sampleOf(text: Text, dialect: Dialect): Promise<Sample> {
  const [head = ''] = afterLines(text.chunks(), dialect.skip);
  const lines = head.split(LINE_BREAK, SAMPLE_LINES);
  const parser = new RecordParser(dialect);
  try {
    await parser.feed(lines.join('\n'));
    await parser.feed();
  } catch (error) {
    // The sample may end within quotes, or the delimiter may be wrong. The records so far count.
    if (!(error instanceof CsvError)) throw error;
  }
  const records = parser.takeRecords().filter(({ isPadding }) => !isPadding);
  const tally = new Map<number, number>();
  for (const { cells } of records) tally.set(cells.length, (tally.get(cells.length) ?? 0) + 1);
  // Among equals the earliest wins, as the header's should, unless it has a single cell.
  const [[width, votes] = [1, 0]] = [...tally].sort(
    (a, b) => b[1] - a[1] || Number(a[0] === 1) - Number(b[0] === 1),
  );
  return { ...dialect, lines, records, width, votes };
}
