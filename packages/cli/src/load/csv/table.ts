import { Failure, USAGE } from '../../failure.js';
import { count, quote } from '../../terminal/text.js';
import type { Text } from '../input/text.js';
import {
  NO_QUOTES_ADVICE,
  recordsOf,
  spansLines,
  type CsvRecord,
  type Dialect,
} from './records.js';

export type Header = Pick<CsvRecord, 'line' | 'cells'>;

/** A header, and rows that are known to fit it. */
export class Table {
  private constructor(
    private readonly text: Text,
    private readonly dialect: Dialect,
    /** Its line is 0 if the user gave the names. */
    readonly header: Header,
  ) {}

  static async open(text: Text, dialect: Dialect, givenNames: string | undefined): Promise<Table> {
    const header =
      givenNames === undefined
        ? await firstRecord(text, dialect)
        : { line: 0, cells: givenNames.split(',') };
    const names = header.cells.map((name) => name.trim());
    const seen = new Set<string>();
    for (const name of names.filter((name) => name !== '')) {
      if (seen.size < seen.add(name).size) continue;
      const cause = `two columns are named ${quote(name)}.`;
      if (givenNames !== undefined) throw new Failure(`In --columns, ${cause}`, USAGE);
      throw text.failure(header.line, `${cause} Rename one, or use --skip and --columns.`);
    }
    return new Table(text, dialect, { line: header.line, cells: names });
  }

  /** The rows, a chunk's worth at a time. `observe` sees the header and the padding as well. */
  async *rows(observe?: (record: CsvRecord) => void): AsyncGenerator<CsvRecord[]> {
    const { text, dialect, header } = this;
    // A delimiter at the end of a line, as spreadsheets leave, makes no column.
    const named = header.cells.findLastIndex((name) => name !== '') + 1;
    const fits = (cells: string[]): boolean =>
      cells.length === header.cells.length ||
      (cells.length >= named && cells.slice(header.cells.length).every((cell) => cell === ''));

    for await (const records of recordsOf(text, dialect)) {
      if (observe !== undefined) records.forEach(observe);
      const rows = records.filter(({ line, isPadding }) => !isPadding && line !== header.line);
      const ragged = rows.find(({ cells }) => !fits(cells));
      if (ragged !== undefined) throw this.raggedFailure(ragged);
      yield rows;
    }
  }

  private raggedFailure({ line, cells }: CsvRecord): Failure {
    const { header, dialect } = this;
    const names = header.line === 0 ? '--columns' : `the header on line ${header.line}`;
    const advice =
      cells.length > header.cells.length
        ? `Put quotes around a cell that holds ${quote(dialect.delimiter)}`
        : 'Mend the row';
    const mayBeMisquoted = cells.some(
      (cell) => spansLines(cell) || cell.includes(dialect.delimiter),
    );
    return this.text.failure(
      line,
      `this row has ${count(cells.length, 'cell')}, and ${names} has ${header.cells.length}. ` +
        `${advice}, or use --delimiter or --skip.${mayBeMisquoted ? ` ${NO_QUOTES_ADVICE}` : ''}`,
    );
  }
}

async function firstRecord(text: Text, dialect: Dialect): Promise<CsvRecord> {
  for await (const records of recordsOf(text, dialect)) {
    const first = records.find(({ isPadding }) => !isPadding);
    if (first !== undefined) return first;
  }
  throw new Failure(`${text.name} has no header, and no rows.`);
}
