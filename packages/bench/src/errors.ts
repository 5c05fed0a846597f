/** A failure that its message explains in full, so that it needs no stack trace. */
export class BenchError extends Error {
  override readonly name: string = 'BenchError';
}

/** A suite was given an option that it cannot take, and has done no work. */
export class OptionError extends BenchError {
  override readonly name = 'BenchOptionError';
}

export function wrongResult(detail: string): BenchError {
  return new BenchError(`Wrong result: ${detail}.`);
}
