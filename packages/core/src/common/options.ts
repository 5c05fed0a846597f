import { describeValue, invalidArgument, quote } from './errors.js';

/** The fewest insertions, deletions and replacements that turn one word into the other. */
function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      next.push(Math.min(row[j + 1] + 1, next[j] + 1, row[j] + Number(from[i] !== to[j])));
    }
    row = next;
  }
  return row[to.length];
}

/** A misspelled option would otherwise be ignored, and with it, perhaps, a guarantee. */
export function requireKnownOptions(
  caller: string,
  options: unknown,
  known: readonly string[],
): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw invalidArgument(
      `The options of ${caller}() must be an object, not ${describeValue(options)}.`,
    );
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const near = known.find((name) => editDistance(unknown.toLowerCase(), name.toLowerCase()) <= 2);
  const advice = near ? `Did you mean "${near}"?` : `It takes: ${known.join(', ') || 'none here'}.`;
  throw invalidArgument(`${caller}() has no option ${quote(unknown)}. ${advice}`);
}

/** An option that is one of a few values. The first is the default. */
export function choice<T>(name: string, value: unknown, allowed: readonly T[]): T {
  if (value === undefined) return allowed[0];
  if (allowed.includes(value as T)) return value as T;
  const list = allowed.map(describeValue).join(', ');
  throw invalidArgument(`Option "${name}" must be one of ${list}, not ${describeValue(value)}.`);
}

/** Reads `64M`, `1GiB` or `2 gb`. Every unit is a power of 1024. */
export function parseSize(name: string, size: unknown): number {
  const match =
    typeof size === 'string' ? /^\s*(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?\s*$/i.exec(size) : null;
  const power = match?.[2] === undefined ? 0 : 1 + 'kmgt'.indexOf(match[2].toLowerCase());
  const bytes = match ? Math.floor(Number(match[1]) * 1024 ** power) : size;
  if (Number.isSafeInteger(bytes) && (bytes as number) >= 0) return bytes as number;
  throw invalidArgument(
    `${name} must be a number of bytes or a size such as "64M", not ${describeValue(size)}.`,
  );
}
