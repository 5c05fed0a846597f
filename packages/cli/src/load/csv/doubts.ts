// Notes on a table that loads, but perhaps not as its author meant.
import { note } from '../../terminal/output.js';
import { count, quote } from '../../terminal/text.js';
import type { Text } from '../input/text.js';
import { isNumeric } from './numbers.js';
import { NO_QUOTES_ADVICE, spansLines, type CsvRecord, type Dialect } from './records.js';
import type { Header } from './table.js';
import type { Column } from './types.js';

const TOTAL = /^(?:grand )?(?:totals?|sum):?$/i;

/** Such as 00501, which is not read as a number. */
const CODE = /^\+?\d+$/;

/** Watches for rows that are dropped, may have been joined, or may be no rows at all. */
export class RowDoubts {
  private paddingRows = 0;
  private firstPadding: CsvRecord | undefined;
  private firstJoined: CsvRecord | undefined;
  private last: CsvRecord | undefined;

  constructor(
    private readonly text: Text,
    private readonly dialect: Dialect,
    private readonly header: Header,
  ) {}

  observe(record: CsvRecord): void {
    if (record.isPadding) {
      this.paddingRows++;
      this.firstPadding ??= record;
      return;
    }
    if (record.line !== this.header.line) this.last = record;
    if (this.dialect.delimiter === '\t' && mayJoinRows(record)) this.firstJoined ??= record;
  }

  tell(): void {
    const { text, firstPadding, firstJoined, last } = this;
    if (firstPadding !== undefined) {
      const rows = `${count(this.paddingRows, 'row')} of only delimiters`;
      const place = `${this.paddingRows > 1 ? 'the first ' : ''}on line ${firstPadding.line}`;
      note(`Dropped ${rows}, ${place} of ${text.name}. To keep one, write a cell of it as "".`);
    }
    if (firstJoined !== undefined) {
      const cause = `On line ${firstJoined.line} of ${text.name}, quotes make one cell`;
      note(`${cause} of what may be several rows. ${NO_QUOTES_ADVICE}`);
    }
    if (last !== undefined && TOTAL.test(last.cells[0])) {
      note(`Line ${last.line} of ${text.name} looks like a total, and is loaded as a row.`);
    }
  }
}

/** Many writers of TSV quote nothing, so two stray quotes can enclose whole rows. */
function mayJoinRows({ cells }: CsvRecord): boolean {
  return cells.some((cell) => spansLines(cell) && (cells.length === 1 || cell.includes('\t')));
}

/** A number at the head of a column of numbers suggests that the file has no header. */
export function noteNumericNames(text: Text, { line }: Header, columns: readonly Column[]): void {
  const column = columns.find(({ name, profile }) => {
    if (profile.isEmpty || !(isNumeric(name) || CODE.test(name))) return false;
    return profile.isMostlyNumbers || CODE.test(profile.firstOther?.text ?? '');
  });
  if (column === undefined) return;
  note(
    `Line ${line} of ${text.name} is the header, and names a column of numbers ` +
      `${quote(column.name)}. If it is a row, name the columns with --columns.`,
  );
}
