// `common` holds what every layer may use, and knows nothing of heaps: errors and warnings, checks
// of options, the paths that messages give for a value, the real clock, and a list outside V8's
// heap. This file has the errors, each of which carries a stable code for programs to test.
/** What went wrong, for programs to test. `docs/api.md` explains each code. */
export type ErrorCode =
  | 'ACCESS_DENIED'
  | 'ALREADY_EXISTS'
  | 'ASYNC_TRANSACTION'
  | 'CLASS_MISMATCH'
  | 'CLOSED'
  | 'CORRUPT'
  | 'DISK_FULL'
  | 'DUPLICATE_KEY'
  | 'DURABILITY_MISMATCH'
  | 'FIELD_TYPE'
  | 'FREED'
  | 'HEAP_FULL'
  | 'INVALID_ARGUMENT'
  | 'INVALID_STATE'
  | 'IN_USE'
  | 'IO'
  | 'LOCKED'
  | 'NOT_A_HEAP'
  | 'NOT_DAX'
  | 'NOT_FOUND'
  | 'READ_ONLY'
  | 'STRICT'
  | 'SYNC_FAILED'
  | 'TOO_LARGE'
  | 'TRUNCATED'
  | 'UNSTORABLE'
  | 'UNSUPPORTED_FORMAT';

/** The base of every error that pnvm throws. The code is stable; the message may improve. */
export class PnvmError extends Error {
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }

  override get name(): string {
    return 'PnvmError';
  }
}

/** Bytes that break a rule of the format. */
export class DamageError extends PnvmError {
  constructor(
    readonly detail: string,
    readonly block?: number,
  ) {
    const place = block === undefined ? '' : ` at block ${block}`;
    super('CORRUPT', `The heap is damaged${place}: ${detail}. Run "pnvm fsck" for a full report.`);
  }
}

/** What `read` returns, or nothing if it meets damage. */
export function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof DamageError) return undefined;
    throw error;
  }
}

export function invalidArgument(message: string): PnvmError {
  return new PnvmError('INVALID_ARGUMENT', message);
}

/** For what would pass, and lose data, without the option `strict`. */
export function strictError(message: string): PnvmError {
  return new PnvmError('STRICT', message);
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is PnvmError {
  return error instanceof PnvmError && codes.includes(error.code);
}

/** Names a value in a message, briefly, without running any of its code. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'symbol') return 'a symbol';
  if (typeof value !== 'object' || value === null) return String(value);
  return Array.isArray(value) ? 'an array' : 'an object';
}

const LONGEST_QUOTE = 80;

export function quote(text: string): string {
  return JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text);
}
