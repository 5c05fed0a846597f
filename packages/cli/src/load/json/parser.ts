import { Tokenizer, TokenizerError, TokenType } from '@streamparser/json';
import { Failure } from '../../failure.js';
import { quote } from '../../terminal/text.js';
import { BomEscaper } from './bom-escaper.js';
import type { JsonNumbers } from './numbers.js';
import type { TreeBuilder } from './tree-builder.js';

/** The text is not JSON. */
export class SyntaxFailure extends Failure {}

/** What may come next, in the words of a message. */
const enum Expected {
  Value = 'a value',
  ValueOrClose = 'a value or ]',
  Name = 'a name in double quotes',
  NameOrClose = 'a name in double quotes or }',
  Colon = 'a colon',
  CommaOrClose = 'a comma or a closing bracket',
  End = 'the end of the JSON',
}

const OTHER_ENCODING = ' If the file is not UTF-8, name its encoding with --encoding.';

/** The likely cause, by the character at which the tokenizer gave up. */
const ADVICE: Partial<Record<string, string>> = {
  N: ' JSON has no NaN or None: write null.',
  I: ' JSON has no Infinity: write null.',
  '/': ' JSON has no comments.',
  "'": ' Text goes in double quotes.',
  '`': ' Remove the Markdown fence.',
  '\n': ' A quote is missing, or text has a line break that is not written as \\n.',
  // UTF-32 and ISO 2022 can pass for UTF-8.
  '\0': OTHER_ENCODING,
  '\x1b': OTHER_ENCODING,
};

/** Hands numbers over as they were written. */
class ExactTokenizer extends Tokenizer {
  protected override parseNumber(literal: string): number {
    return literal as unknown as number;
  }
}

/** Parses one JSON text, given in pieces, into a builder. It does not recurse. */
export class JsonParser {
  private readonly tokenizer = new ExactTokenizer();
  private readonly escaper = new BomEscaper();
  private expected = Expected.Value;

  constructor(
    private readonly builder: TreeBuilder,
    private readonly numbers: JsonNumbers,
  ) {
    this.tokenizer.onToken = ({ token, value: raw }) => {
      const value = token === TokenType.STRING ? this.escaper.restore(raw as string) : raw;
      const next = this.accept(token, value);
      if (next === undefined) throw this.unexpected(token, String(value));
      this.expected = next;
    };
  }

  /** Turns the next chunk of text into bytes for `write`, which may take them in several parts. */
  encode(chunk: string): Buffer {
    return Buffer.from(this.escaper.escape(chunk));
  }

  write(bytes: Uint8Array): void {
    try {
      this.tokenizer.write(bytes);
    } catch (error) {
      if (!(error instanceof TokenizerError)) throw error;
      const character = /^Unexpected "(.)"/su.exec(error.message)?.[1];
      const what = character === undefined ? 'this' : quote(character);
      throw new SyntaxFailure(`${what} is not valid JSON here.${ADVICE[character ?? ''] ?? ''}`);
    }
  }

  end(): void {
    // The tokenizer knows that a number is whole only by what follows it.
    this.write(Buffer.from(`${this.escaper.end()} `));
    if (this.expected !== Expected.End) throw new SyntaxFailure('the JSON is cut short.');
  }

  /** Returns what may follow the token, or `undefined` if it has no place here. */
  private accept(token: TokenType, value: unknown): Expected | undefined {
    const { builder, expected } = this;
    switch (expected) {
      case Expected.ValueOrClose:
      case Expected.Value:
        if (token !== TokenType.RIGHT_BRACKET) return this.acceptValue(token, value);
        return expected === Expected.Value ? undefined : this.close();
      case Expected.NameOrClose:
      case Expected.Name:
        if (token === TokenType.RIGHT_BRACE && expected !== Expected.Name) return this.close();
        if (token !== TokenType.STRING) return undefined;
        builder.name = value as string;
        return Expected.Colon;
      case Expected.Colon:
        return token === TokenType.COLON ? Expected.Value : undefined;
      case Expected.CommaOrClose: {
        const inArray = builder.name === undefined;
        if (token === TokenType.COMMA) return inArray ? Expected.Value : Expected.Name;
        const closing = inArray ? TokenType.RIGHT_BRACKET : TokenType.RIGHT_BRACE;
        return token === closing ? this.close() : undefined;
      }
      case Expected.End:
        return undefined;
    }
  }

  private acceptValue(token: TokenType, value: unknown): Expected | undefined {
    const { builder } = this;
    switch (token) {
      case TokenType.LEFT_BRACKET:
        builder.open([]);
        return Expected.ValueOrClose;
      case TokenType.LEFT_BRACE:
        builder.open({});
        return Expected.NameOrClose;
      case TokenType.NUMBER:
        builder.add(this.numbers.valueOf(value as string, builder.name));
        return this.afterValue();
      case TokenType.STRING:
      case TokenType.TRUE:
      case TokenType.FALSE:
      case TokenType.NULL:
        builder.add(value);
        return this.afterValue();
      default:
        return undefined;
    }
  }

  private close(): Expected {
    this.builder.close();
    return this.afterValue();
  }

  private afterValue(): Expected {
    return this.builder.depth === 0 ? Expected.End : Expected.CommaOrClose;
  }

  private unexpected(token: TokenType, text: string): SyntaxFailure {
    const { expected } = this;
    const followsValue = expected === Expected.End || expected === Expected.CommaOrClose;
    if (followsValue && token === TokenType.NUMBER) {
      return new SyntaxFailure(
        'JSON has no leading zeros or spaces in a number. Put it in quotes.',
      );
    }
    if (expected === Expected.Name && token === TokenType.RIGHT_BRACE) return trailingComma();
    const inArray = this.builder.depth > 0 && this.builder.name === undefined;
    if (inArray && token === TokenType.RIGHT_BRACKET) return trailingComma();
    const advice = expected === Expected.End ? ' For a value a line, use --format jsonl.' : '';
    return new SyntaxFailure(`expected ${expected}, not ${quote(text)}.${advice}`);
  }
}

function trailingComma(): SyntaxFailure {
  return new SyntaxFailure('JSON allows no comma before a closing bracket.');
}
