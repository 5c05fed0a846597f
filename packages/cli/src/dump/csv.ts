import { fieldsOf } from '@pnvm/core/internal';
import { stringify, type Options } from 'csv-stringify/sync';
import { base64Of } from '../dump-format/values.js';
import { Failure } from '../failure.js';
import { isStored } from '../graph/kinds.js';
import { step } from '../graph/paths.js';
import { grouped, printableLines } from '../terminal/text.js';
import { JsonWriter } from './json-writer.js';
import type { Rendering } from './render.js';
import { isRecord, type Row, type Rows } from './rows.js';

/** As many as a spreadsheet has. */
const MOST_COLUMNS = 16_384;
const ROWS_PER_BATCH = 256;

/** How a formula may begin, with the full-width signs that some spreadsheets take as well. */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])/;
/** A spreadsheet reads this as a number, and so it needs no guard. */
const NEGATIVE_NUMBER = /^-\d+(?:\.\d+)?$/;

/** Readers trim what is not quoted, and may split at any of the usual delimiters. */
const OPTIONS: Options = { quoted_match: /^\s|\s$|[;\t|\r]/ };

/** Writes a root as a table, with a column for every field that any of its rows has. */
export class CsvWriter {
  private readonly json: JsonWriter;

  constructor(
    private readonly rendering: Rendering,
    private readonly isRaw: boolean,
  ) {
    this.json = new JsonWriter(rendering, false);
  }

  write(rows: Rows): void {
    const { write, losses } = this.rendering;
    const columns = columnsOf(rows);
    const names = [...columns.keys()];
    if (rows.needKeys) names.unshift(unusedName('key', columns));
    if (names.length === 0) return;

    const batch: string[][] = [];
    const flush = (): void => write(stringify(batch.splice(0), OPTIONS));
    const add = (cells: string[]): void => {
      // Without quotes, readers take a row of empty cells for a blank line or for padding.
      if (cells.every((cell) => cell === '')) {
        flush();
        write(stringify([cells], { ...OPTIONS, quoted_empty: true }));
      } else if (batch.push(cells) === ROWS_PER_BATCH) {
        flush();
      }
    };
    add(names.map((name) => this.guard(name, () => 'the header')));
    for (const row of rows.each(losses)) {
      const cells = this.cellsOf(row, columns);
      add(rows.needKeys ? [this.cell(row.key, row.place), ...cells] : cells);
    }
    flush();
  }

  private cellsOf({ value, place }: Row, columns: ReadonlyMap<string, number>): string[] {
    const cells = new Array<string>(columns.size).fill('');
    const { keys, values } = fieldsOfRow(value);
    keys.forEach((key, index) => {
      cells[columns.get(key) as number] = this.cell(values[index], () => `${place()}${step(key)}`);
    });
    return cells;
  }

  private cell(value: unknown, place: () => string): string {
    if (typeof value === 'string') return this.guard(value, place);
    if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') {
      return Object.is(value, -0) ? '-0' : String(value);
    }
    if (value === null) return '';
    const [remedy, text] = this.substitute(value, place);
    this.rendering.losses.add(remedy, place);
    return this.guard(text, place);
  }

  private substitute(value: unknown, place: () => string): [remedy: string, text: string] {
    if (value === undefined) return ['Wrote undefined as an empty cell', ''];
    if (value instanceof Date) return ['Wrote a date as ISO 8601 text', value.toJSON() ?? ''];
    if (!isStored(value)) return ['Wrote binary data as base64 text', base64Of(value as object)];
    let text = '';
    this.json.write(value, place, (piece) => (text += piece));
    return ['CSV cannot represent a nested object: wrote it as JSON', text];
  }

  private guard(text: string, place: () => string): string {
    const { losses } = this.rendering;
    if (this.isRaw) {
      if (/\p{Cs}/u.test(text)) losses.add('UTF-8 has no lone surrogates: wrote U+FFFD', place);
      return text;
    }
    const shown = printableLines(text);
    if (shown !== text) losses.add('Escaped unprintable text (--raw does not)', place);
    if (!FORMULA.test(shown) || NEGATIVE_NUMBER.test(shown)) return shown;
    losses.add("Put ' before text that a spreadsheet would run (--raw does not)", place);
    return `'${shown}`;
  }
}

function fieldsOfRow(row: unknown): { keys: string[]; values: unknown[] } {
  return isRecord(row) ? fieldsOf(row) : { keys: ['value'], values: [row] };
}

function columnsOf(rows: Rows): Map<string, number> {
  const columns = new Map<string, number>();
  for (const { value, place } of rows.each()) {
    for (const key of fieldsOfRow(value).keys)
      if (!columns.has(key)) columns.set(key, columns.size);
    if (columns.size > MOST_COLUMNS) {
      throw new Failure(
        `By ${place()} there are over ${grouped(MOST_COLUMNS)} columns. Use --format jsonl.`,
      );
    }
  }
  return columns;
}

function unusedName(name: string, columns: ReadonlyMap<string, number>): string {
  while (columns.has(name)) name = `_${name}`;
  return name;
}
