// Tells a title above a table from a header that has few names.
import { isNumeric } from './numbers.js';
import { BOOLEAN } from './profile.js';
import type { CsvRecord } from './records.js';
import type { Sample } from './sample.js';

/** One word that begins in lower case, as a column's name may and a title does not. */
const NAME = /^\p{Ll}\S*$/u;

/** The first record, unless it and those after it are plainly a title above a table. */
export function headerOf(sample: Sample): CsvRecord {
  const { records, width } = sample;
  const index = titleLength(sample);
  // Numbers suggest a row, and so that the line above was a header that lacks some names.
  const isPlausible =
    index > 0 && index < records.length - 1 && !records[index].cells.some(isNumeric);
  if (width === 1 || !isPlausible) return records[0];
  const { cells } = records[0];
  const mayBeHeader = cells.length >= width && NAME.test(cells[0]);
  return mayBeHeader && !beginsTable(sample, index) ? records[0] : records[index];
}

/** Whether a first line that the delimiter does not cut is a title, or names the only column. */
export function hasTitle(sample: Sample): boolean {
  const { delimiter, lines, records, skip, width } = sample;
  const index = titleLength(sample);
  if (index < 1) return false;
  if (delimiter === '\t' || beginsTable(sample, index)) return true;
  const written = lines[records[index].line - skip - 1];
  if (written.includes(`"${delimiter}`) || written.includes(`${delimiter}"`)) return true;
  // Prose has a space after its commas, and lists differ in length.
  if (written.includes(`${delimiter} `)) return false;
  if (records.slice(index, -1).some(({ cells }) => cells.length !== width)) return false;
  // The likelier a delimiter is to stand unquoted within a cell, the more it takes.
  const [title] = records[0].cells;
  return delimiter === ',' ? !NAME.test(title) : delimiter === ';' && /\s/.test(title);
}

/** How many records at the start are too empty to belong to the table, or -1 if all are. */
function titleLength({ records, width }: Sample): number {
  return records.findIndex(({ cells }, index) => {
    const filled = cells.findLastIndex((cell) => cell !== '') + 1;
    return !(filled < width && (filled === 1 || 2 * filled < width || standsApart(records, index)));
  });
}

function standsApart(records: readonly CsvRecord[], index: number): boolean {
  const { cells, line } = records[index];
  const next = records.at(index + 1);
  if (cells[0].startsWith('#')) return true;
  return next !== undefined && (next.line > line + 1 || next.cells.every((cell) => cell === ''));
}

/** Whether a record is set off from the lines above, or has a word over a column of figures. */
function beginsTable({ records }: Sample, index: number): boolean {
  if (records.slice(0, index).some((_, above) => standsApart(records, above))) return true;
  const isFigure = (cell: string): boolean => /\d/.test(cell) || BOOLEAN.test(cell);
  const rows = records.slice(index + 1);
  return records[index].cells.some((name, column) => {
    const cells = rows.map(({ cells }) => cells[column]).filter(Boolean);
    return name !== '' && !isFigure(name) && 2 * cells.filter(isFigure).length > cells.length;
  });
}
