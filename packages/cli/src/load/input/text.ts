import { PnvmError } from '@pnvm/core';
import iconv from 'iconv-lite';
import { Failure } from '../../failure.js';
import { encodingOf, FALLBACK_ENCODING } from './encoding.js';
import type { Source } from './source.js';

export const LINE_BREAK = /\r\n|\n|\r/g;

/** The first half of a CRLF or of a surrogate pair, or the end-of-file mark of DOS. */
// eslint-disable-next-line no-control-regex
const UNFINISHED = /[\r\ud800-\udbff\x1a]/;

/** Errors of the library that the input caused, and not the heap. */
const INPUT_ERRORS = ['FIELD_TYPE', 'INVALID_ARGUMENT', 'TOO_LARGE', 'UNSTORABLE'];

export interface Line {
  readonly line: number;
  readonly text: string;
}

/** The input as characters, without a byte-order mark, whatever its encoding. */
export class Text {
  readonly name: string;
  readonly encoding: string;
  /** Whether neither the user nor the file said what the encoding is, and it is not Unicode. */
  readonly isEncodingDoubtful: boolean;
  /** The first chunk, from which the format is guessed. */
  readonly head: string;

  constructor(
    private readonly source: Source,
    encoding: string | undefined,
  ) {
    this.name = source.name;
    this.encoding = encodingOf(source, encoding);
    this.isEncodingDoubtful = encoding === undefined && this.encoding === FALLBACK_ENCODING;
    this.head = iconv.decode(source.head(), this.encoding);
  }

  /** No chunk ends within a character or a line break. */
  *chunks(): Generator<string> {
    const decoder = iconv.getDecoder(this.encoding);
    let held = '';
    for (const bytes of this.source.chunks()) {
      const text = held + decoder.write(bytes);
      held = UNFINISHED.test(text.slice(-1)) ? text.slice(-1) : '';
      yield held === '' ? text : text.slice(0, -1);
    }
    yield (held === '\x1a' ? '' : held) + (decoder.end() ?? '');
  }

  /** The lines that are not blank, a chunk's worth at a time. */
  *lines(): Generator<Line[]> {
    let line = 0;
    const numbered = (texts: string[]): Line[] =>
      texts.map((text) => ({ line: ++line, text })).filter(({ text }) => /\S/.test(text));
    let partial = '';
    for (const chunk of this.chunks()) {
      const texts = chunk.split(LINE_BREAK);
      texts[0] = partial + texts[0];
      partial = texts.pop() as string;
      yield numbered(texts);
    }
    yield numbered([partial]);
  }

  failure(line: number, cause: string): Failure {
    return new Failure(`${this.name}, line ${line}: ${cause}`);
  }

  /** Adds the place to an error that a line of the input caused. Any other stays as it is. */
  blame(line: number, error: unknown): unknown {
    const isOurs =
      error instanceof Failure || (error instanceof PnvmError && INPUT_ERRORS.includes(error.code));
    return isOurs ? this.failure(line, error.message) : error;
  }
}
