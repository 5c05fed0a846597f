import { nowMs } from '../../common/clock.js';
import { PnvmError } from '../../common/errors.js';

/** The end of one wait for another runtime. */
export class Deadline {
  private readonly startMs = nowMs();

  constructor(
    private readonly path: string,
    private readonly timeoutMs: number,
  ) {}

  get waitedMs(): number {
    return nowMs() - this.startMs;
  }

  get hasPassed(): boolean {
    return this.waitedMs >= this.timeoutMs;
  }

  /** How long to sleep before looking again. Throws once the time is up. */
  napMs(longestMs: number): number {
    const leftMs = this.timeoutMs - this.waitedMs;
    if (leftMs > 0) return Math.min(leftMs, longestMs);
    throw new PnvmError(
      'LOCKED',
      `${this.path} is locked: another writer kept it busy for ${this.timeoutMs} ms. ` +
        'Try again, or raise lockTimeoutMs.',
    );
  }
}
