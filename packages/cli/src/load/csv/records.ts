import { CsvError, Parser } from 'csv-parse';
import { LINE_BREAK, type Text } from '../input/text.js';

export interface CsvRecord {
  /** Where it begins. */
  readonly line: number;
  readonly cells: string[];
  /** Whether it has only delimiters, as a spreadsheet writes an empty row. */
  readonly isPadding: boolean;
}

/** How a text is cut into records. */
export interface Dialect {
  readonly delimiter: string;
  /** Whether quotes enclose cells, or are characters like any other. */
  readonly hasQuotes: boolean;
  /** The lines above the header. */
  readonly skip: number;
}

export const NO_QUOTES_ADVICE = 'If quotes are plain text in this file, use --no-quotes.';

/** A quote that is never closed would otherwise draw the rest of a huge file into memory. */
const LARGEST_RECORD_BYTES = 64 * 1024 * 1024;

/** Gathers the records that are not blank, each with its line, instead of streaming them singly. */
export class RecordParser extends Parser {
  private readonly found: CsvRecord[] = [];
  /** The lines of all records so far. The library's own count takes a quoted CRLF for two. */
  private lines: number;

  constructor({ delimiter, hasQuotes, skip }: Dialect) {
    super({
      delimiter,
      quote: hasQuotes,
      // Only the raw text tells "" from nothing.
      raw: true,
      record_delimiter: ['\r\n', '\n', '\r'],
      max_record_size: LARGEST_RECORD_BYTES,
      relax_column_count: true,
      // As in: 5" nail
      relax_quotes: true,
      skip_empty_lines: true,
      trim: true,
    });
    this.lines = skip;
    // `feed` hears of an error as well, and reports it.
    this.on('error', () => undefined);
  }

  /** Where the record that is being read begins. */
  get line(): number {
    return this.lines + this.info.empty_lines + 1;
  }

  override push(parsed: { record: string[]; raw: string } | null): boolean {
    if (parsed === null) return true;
    const { record: cells, raw } = parsed;
    const isPadding = cells.every((cell) => cell === '') && !raw.includes('"');
    if (!isPadding || cells.length > 1) this.found.push({ line: this.line, cells, isPadding });
    this.lines++;
    for (const cell of cells) if (spansLines(cell)) this.lines += cell.split(LINE_BREAK).length - 1;
    return true;
  }

  /** Parses the next chunk or, without one, what is left. */
  feed(chunk?: string): Promise<void> {
    return new Promise((resolve, reject) => {
      const settle = (error?: Error | null): void => (error ? reject(error) : resolve());
      if (chunk === undefined) this.end(settle);
      else this.write(chunk, settle);
    });
  }

  takeRecords(): CsvRecord[] {
    return this.found.splice(0);
  }
}

export function spansLines(cell: string): boolean {
  return cell.includes('\n') || cell.includes('\r');
}

/** The records that follow the skipped lines, a chunk's worth at a time. */
export async function* recordsOf(text: Text, dialect: Dialect): AsyncGenerator<CsvRecord[]> {
  const parser = new RecordParser(dialect);
  try {
    for (const chunk of afterLines(text.chunks(), dialect.skip)) {
      await parser.feed(chunk);
      yield parser.takeRecords();
    }
    await parser.feed();
    yield parser.takeRecords();
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const isOpen = error.code === 'CSV_QUOTE_NOT_CLOSED' || error.code === 'CSV_MAX_RECORD_SIZE';
    const cause = isOpen ? 'a quote opens and is never closed' : 'text follows a closing quote';
    throw text.failure(
      parser.line,
      `${cause}. Within quotes, write a quote as "". ${NO_QUOTES_ADVICE}`,
    );
  }
}

export function* afterLines(chunks: Iterable<string>, lines: number): Generator<string> {
  for (const chunk of chunks) {
    let start = 0;
    for (const { 0: lineBreak, index } of lines > 0 ? chunk.matchAll(LINE_BREAK) : []) {
      start = index + lineBreak.length;
      if (--lines === 0) break;
    }
    if (lines === 0) yield chunk.slice(start);
  }
}
