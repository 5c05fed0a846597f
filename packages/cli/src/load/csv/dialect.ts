// Works out what separates the cells, and where the header is.
import { Failure, USAGE } from '../../failure.js';
import { note } from '../../terminal/output.js';
import { count, quote } from '../../terminal/text.js';
import type { Text } from '../input/text.js';
import type { Format, LoadOptions } from '../options.js';
import { isNumeric } from './numbers.js';
import { recordsOf, type Dialect } from './records.js';
import { sampleOf, type Sample } from './sample.js';
import { hasTitle, headerOf } from './title.js';

const DELIMITERS = [',', '\t', ';', '|'];
const NAMED_DELIMITERS = new Map([
  ['tab', '\t'],
  ['\\t', '\t'],
  ['comma', ','],
  ['semicolon', ';'],
]);

/** The line with which a file tells Excel its delimiter. */
const SEPARATOR_LINE = /^"?sep=([^\r\n"])"?[,;\t ]*[\r\n]/i;

export async function dialectOf(
  text: Text,
  options: LoadOptions,
  format: Format,
): Promise<Dialect> {
  const declared = SEPARATOR_LINE.exec(text.head)?.[1];
  const skip = options.skip ?? (declared === undefined ? 0 : 1);
  const hasQuotes = !options['no-quotes'];
  const known = delimiterNamed(options.delimiter) ?? (options.format === 'tsv' ? '\t' : declared);
  const samples = await Promise.all(
    (known === undefined ? DELIMITERS : [known]).map((delimiter) =>
      sampleOf(text, { delimiter, hasQuotes, skip }),
    ),
  );
  let [sample] = samples;
  if (known === undefined) {
    sample =
      format === 'tsv' ? await guessForTsv(text, samples) : guessForCsv(text, samples, options);
  }
  const isHeaderKnown = options.skip !== undefined || options.columns !== undefined;
  const { delimiter } = sample;
  return { delimiter, hasQuotes, skip: isHeaderKnown ? skip : linesAboveHeader(text, sample) };
}

function delimiterNamed(name: string | undefined): string | undefined {
  if (name === undefined) return undefined;
  if (/^[^"\r\n]+$/.test(name)) return NAMED_DELIMITERS.get(name.toLowerCase()) ?? name;
  throw new Failure(`${quote(name)} cannot be a delimiter.`, USAGE);
}

/** Tabs, unless the whole file shows that its name is wrong. */
async function guessForTsv(text: Text, samples: readonly Sample[]): Promise<Sample> {
  const tabs = samples[DELIMITERS.indexOf('\t')];
  for (const chunk of text.chunks()) if (chunk.includes('\t')) return tabs;
  const fitting: Sample[] = [];
  for (const sample of samples) if (await cutsAllAlike(text, sample)) fitting.push(sample);
  if (fitting.length === 0) return tabs;
  const sample = likeliest(text, fitting);
  const cut = `${text.name} has no tabs, and is cut at ${quote(sample.delimiter)}`;
  note(`${cut}. If it has one column, use --format tsv.`);
  return sample;
}

async function cutsAllAlike(text: Text, sample: Sample): Promise<boolean> {
  if (sample.width === 1) return false;
  try {
    for await (const records of recordsOf(text, sample)) {
      if (records.some(({ cells }) => cells.length !== sample.width)) return false;
    }
    return true;
  } catch (error) {
    if (error instanceof Failure) return false;
    throw error;
  }
}

/** The likeliest of the delimiters that do not cost the file its header. */
function guessForCsv(text: Text, samples: readonly Sample[], options: LoadOptions): Sample {
  const missesHeader = (sample: Sample): boolean => {
    const { delimiter, records, width } = sample;
    if (options.columns !== undefined || width === 1 || records[0].cells.length > 1) return false;
    if (options.skip !== undefined) return true;
    // In CSV a comma should be quoted, so such rows are left to be refused as ragged.
    if (delimiter === ',' && headerOf(sample) === records[0]) return false;
    return !hasTitle(sample);
  };
  const rejected = samples.find(missesHeader);
  const others = samples.filter((sample) => !missesHeader(sample));
  const sample = likeliest(text, others.length > 0 ? others : samples);
  if (rejected !== undefined && sample.records.every(({ cells }) => cells.length === 1)) {
    const { delimiter, records, width } = rejected;
    const line = records.find(({ cells }) => cells.length === width)?.line as number;
    note(
      `Read ${text.name} as one column, since line ${records[0].line} has no ${quote(delimiter)}. ` +
        `If the header is on line ${line}, use --skip ${line - 1}.`,
    );
  }
  return sample;
}

/** The delimiter that cuts the most lines into the same number of cells. */
function likeliest(text: Text, samples: readonly Sample[]): Sample {
  const compare = (a: Sample, b: Sample): number => b.votes - a.votes || b.width - a.width;
  const [best, second] = samples.filter(({ width }) => width > 1).sort(compare);
  if (best === undefined) {
    // Either there is one column, or most rows are too short, which the header's cells then show.
    return samples.find(({ records }) => records[0]?.cells.length > 1) ?? samples[0];
  }
  if (second === undefined || compare(best, second) !== 0) return best;
  const both = `${quote(best.delimiter)} or ${quote(second.delimiter)}`;
  throw text.failure(best.records[0].line, `the delimiter may be ${both}. Use --delimiter.`);
}

function linesAboveHeader(text: Text, sample: Sample): number {
  const [first] = sample.records;
  const header = headerOf(sample);
  if (header === first) {
    if (header !== undefined && header.cells.length > 1 && header.cells.every(isNumeric)) {
      const advice = `Name the columns with --columns, or confirm it with --skip ${header.line - 1}`;
      throw text.failure(header.line, `the header has only numbers. ${advice}.`);
    }
    return sample.skip;
  }
  note(
    `Skipped ${count(header.line - 1, 'line')} above the header of ${text.name}. ` +
      `If line ${first.line} is the header, use --skip ${first.line - 1}.`,
  );
  return header.line - 1;
}
