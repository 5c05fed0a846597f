import { lineEndOf } from '../input/line-end.js';
import type { Text } from '../input/text.js';
import type { LoadOptions } from '../options.js';
import type { Reader } from '../reader.js';
import { stageRows } from '../row-collector.js';
import type { Staging } from '../staging.js';
import { DOUBTFUL_NUMBER, JsonNumbers } from './numbers.js';
import { JsonParser, SyntaxFailure } from './parser.js';
import { StagingBuilder, TreeBuilder } from './tree-builder.js';

export function readJson(text: Text, { key }: LoadOptions): Promise<Reader> {
  return Promise.resolve({ stage: (staging) => stageJson(text, key, staging) });
}

export function readJsonLines(text: Text, { key }: LoadOptions): Promise<Reader> {
  return Promise.resolve({ stage: (staging) => stageLines(text, key, staging) });
}

async function stageJson(text: Text, key: string | undefined, staging: Staging): Promise<unknown> {
  const builder = new StagingBuilder(staging, text, key);
  const parser = new JsonParser(builder, new JsonNumbers(key));
  const lineEnd = lineEndOf(text.head);
  const step = (work: () => void): Promise<void> =>
    staging.step(() => {
      try {
        work();
      } catch (error) {
        throw text.blame(builder.line, withEncodingAdvice(text, error));
      }
    });

  for (const chunk of text.chunks()) {
    const bytes = parser.encode(chunk);
    await step(() => {
      // The tokenizer counts no lines, so it gets them one at a time.
      let start = 0;
      for (let end; (end = bytes.indexOf(lineEnd, start) + 1) > 0; start = end, builder.line++) {
        parser.write(bytes.subarray(start, end));
      }
      parser.write(bytes.subarray(start));
      builder.spill();
    });
    await builder.rows?.catchUp();
  }
  await step(() => parser.end());
  await builder.rows?.finish();
  return builder.result;
}

function stageLines(text: Text, key: string | undefined, staging: Staging): Promise<unknown> {
  const numbers = new JsonNumbers(key);
  return stageRows(staging, text, key, text.lines(), (line) => {
    try {
      return parseLine(line.text, numbers);
    } catch (error) {
      throw withEncodingAdvice(text, error);
    }
  });
}

/** In Shift JIS, Big5 and GBK, half a character may be a backslash, which breaks the syntax. */
function withEncodingAdvice(text: Text, error: unknown): unknown {
  if (!(error instanceof SyntaxFailure && text.isEncodingDoubtful)) return error;
  return new SyntaxFailure(`${error.message} If the file is not Windows-1252, use --encoding.`);
}

function parseLine(line: string, numbers: JsonNumbers): unknown {
  try {
    if (!DOUBTFUL_NUMBER.test(line)) return JSON.parse(line);
  } catch {
    // The parser below says better what is wrong.
  }
  const builder = new TreeBuilder();
  const parser = new JsonParser(builder, numbers);
  parser.write(parser.encode(line));
  parser.end();
  return builder.result;
}
