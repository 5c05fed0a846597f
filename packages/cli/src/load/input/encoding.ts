import { isUtf8 } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import iconv from 'iconv-lite';
import { Failure, USAGE } from '../../failure.js';
import { note } from '../../terminal/output.js';
import { quote } from '../../terminal/text.js';
import { lineEndOf } from './line-end.js';
import type { Source } from './source.js';

/** UTF-32's little-endian mark begins with UTF-16's, and so comes first. */
const BYTE_ORDER_MARKS = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

const NOT_TEXT = [
  ['1f8b', 'is compressed with gzip. Unpack it, as in: gunzip -c FILE | pnvm load HEAP -'],
  ['504b0304', 'is a zip archive or a workbook. Unpack it, or save the sheet as CSV.'],
  ['d0cf11e0', 'is an Excel workbook. Save the sheet as CSV.'],
];

/** The library has these too, and "decoding" a file with one would load its bytes spelled out. */
const BINARY_TO_TEXT = ['hex', 'base64'];

/** What a file is taken for if it is not Unicode. */
export const FALLBACK_ENCODING = 'windows-1252';

/** The encoding of a file: the one asked for, the one that it marks, or the one that fits it. */
export function encodingOf(source: Source, asked: string | undefined): string {
  if (asked !== undefined) requireTextEncoding(asked);
  const head = source.head();
  const matching = (table: string[][]): string | undefined =>
    table.find(([start]) => head.toString('hex', 0, 4).startsWith(start))?.[1];
  const complaint = matching(NOT_TEXT);
  if (complaint !== undefined) throw new Failure(`${source.name} ${complaint}`);

  const declared = asked ?? matching(BYTE_ORDER_MARKS) ?? unmarkedUtf16(head);
  if (declared !== undefined && !isNameFor(declared, 'utf-8')) return declared;
  const line = firstLineNotUtf8(source);
  if (line === undefined) return 'utf-8';
  const cause = `${source.name}, line ${line}: this is not UTF-8`;
  if (declared !== undefined || isMostlyUtf8(source)) {
    throw new Failure(`${cause}. Mend the line, or name the file's encoding with --encoding.`);
  }
  note(`${cause}, so the file is read as Windows-1252. If that is wrong, use --encoding.`);
  return FALLBACK_ENCODING;
}

function requireTextEncoding(name: string): void {
  const examples = 'Try utf-8, utf-16le, windows-1252, macroman or shift_jis';
  if (!iconv.encodingExists(name)) {
    throw new Failure(`There is no encoding ${quote(name)}. ${examples}.`, USAGE);
  }
  if (BINARY_TO_TEXT.some((other) => isNameFor(name, other))) {
    throw new Failure(`${quote(name)} is not a text encoding. ${examples}.`, USAGE);
  }
}

/** The library takes many spellings and aliases, such as `UTF_8`, and has one codec for them all. */
function isNameFor(name: string, encoding: string): boolean {
  return iconv.getCodec(name) === iconv.getCodec(encoding);
}

/** Delimiters, digits and line breaks are ASCII, so in UTF-16 many bytes on one side are zero. */
function unmarkedUtf16(head: Buffer): string | undefined {
  const zeros = [0, 0];
  head.forEach((byte, index) => (zeros[index % 2] += Number(byte === 0)));
  const [even, odd] = zeros;
  if (Math.abs(even - odd) <= head.length / 8) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** The source's chunks, cut so that no character of UTF-8 is split between two. */
function* wholeCharacters(source: Source): Generator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for (const chunk of source.chunks()) {
    const bytes = Buffer.concat([rest, chunk]);
    const end = bytes.findLastIndex((byte) => (byte & 0xc0) !== 0x80);
    rest = bytes.subarray(end);
    yield bytes.subarray(0, end);
  }
  yield rest;
}

function firstLineNotUtf8(source: Source): number | undefined {
  const lineEnd = lineEndOf(source.head());
  let line = 1;
  for (const bytes of wholeCharacters(source)) {
    const isSuspect = !isUtf8(bytes);
    for (let start = 0; ; line++) {
      const end = bytes.indexOf(lineEnd, start);
      if (isSuspect && !isUtf8(bytes.subarray(start, end < 0 ? undefined : end))) return line;
      if (end < 0) break;
      start = end + 1;
    }
  }
  return undefined;
}

/** Text in a code page is valid UTF-8 only by rare chance, so such a file is damaged or mixed. */
function isMostlyUtf8(source: Source): boolean {
  const decoder = new StringDecoder();
  let lead = 0;
  for (const chunk of source.chunks()) {
    for (const [unit] of decoder.write(chunk).matchAll(/[\x80-\uffff]/g)) {
      lead += unit === '\ufffd' ? -1 : 1;
    }
  }
  return lead - decoder.end().length >= 0;
}
