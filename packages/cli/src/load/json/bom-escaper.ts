// The tokenizer drops U+FEFF from within strings, as if it were a byte-order mark, and has no option
// to keep it. So that character is escaped in the text that the tokenizer reads, and restored in the
// strings that it emits. The escape character is U+FDD0, which Unicode reserves for internal use.
// It is followed by 1 where it stands for U+FEFF, and by 0 where the input itself had U+FDD0.

/** Either character, written as it is or as a JSON escape. */
const SPECIAL = /[\ufeff\ufdd0]|\\u(?:feff|fdd0)/i;

/** The same, and escaped backslashes, so that the text `\\ufeff` is not taken for an escape. */
const SPECIAL_OR_BACKSLASH = /[\ufeff\ufdd0]|\\(?:\\|u[fF](?:[eE][fF]{2}|[dD]{2}0))/g;

/** Each keeps the first UTF-8 byte of what it replaces, which a syntax error may quote. */
const REPLACEMENTS: Partial<Record<string, string>> = {
  '\ufeff': '\ufdd01',
  '\ufdd0': '\ufdd00',
  '\\ufeff': '\\ufdd01',
  '\\ufdd0': '\\ufdd00',
};

const PARTIAL_ESCAPE = /\\(?:u[\da-fA-F]{0,3})?$/;
const LONGEST_PARTIAL_ESCAPE = 5;

/** Carries U+FEFF through the tokenizer, for one JSON text. */
export class BomEscaper {
  private hasSeenQuote = false;
  private hasEscaped = false;
  /** The start of a JSON escape that the last chunk ended in. */
  private held = '';

  /** Returns the chunk as the tokenizer should read it. */
  escape(chunk: string): string {
    const joined = this.held + chunk;
    const end = endOfWholeEscapes(joined);
    const text = joined.slice(0, end);
    this.held = joined.slice(end);

    // Before the first string, U+FEFF may be a true byte-order mark, which the tokenizer skips.
    const start = this.hasSeenQuote ? 0 : text.indexOf('"');
    if (start < 0) return text;
    this.hasSeenQuote = true;
    if (!SPECIAL.test(text)) return text;
    this.hasEscaped = true;
    const replace = (found: string): string => REPLACEMENTS[found.toLowerCase()] ?? found;
    return text.slice(0, start) + text.slice(start).replace(SPECIAL_OR_BACKSLASH, replace);
  }

  /** Returns the text that is still held back at the end of the input. */
  end(): string {
    return this.held;
  }

  /** Returns a string from the tokenizer as the input had it. */
  restore(value: string): string {
    if (!this.hasEscaped || !value.includes('\ufdd0')) return value;
    return value.replace(/\ufdd0[01]/g, (found) => (found[1] === '1' ? '\ufeff' : '\ufdd0'));
  }
}

/** Where an unfinished escape begins at the end of `text`, or else the text's length. */
function endOfWholeEscapes(text: string): number {
  const partial = PARTIAL_ESCAPE.exec(text.slice(-LONGEST_PARTIAL_ESCAPE));
  if (partial === null) return text.length;
  const start = text.length - partial[0].length;
  let backslashesBefore = 0;
  while (text[start - backslashesBefore - 1] === '\\') backslashesBefore++;
  return backslashesBefore % 2 === 0 ? start : text.length;
}
