import { nowMs, setTimeout } from '../../common/clock.js';
import { warn } from '../../common/warnings.js';
import type { Media } from '../media/media.js';

/** A program that has this many checks within this time gets the next one only that much later. */
const BURST_CHECKS = 32;
const BURST_MS = 20;

/** Warns, once, of writing to a file that has no name left. */
export class RemovalWarning {
  /** If set, each commit is refused instead. */
  strict = false;
  /** Whether a commit need not queue a check, because one is queued or none is needed. */
  private quiet = false;
  private ended = false;
  private checks = 0;
  private burstStartMs = 0;

  constructor(private readonly media: Media) {}

  /** For a temporary heap, whose file is meant to have no name. */
  disable(): void {
    this.quiet = this.ended = true;
    this.strict = false;
  }

  /** Unless strict, one system call when the program next yields serves all the commits until then. */
  beforeCommit(): void {
    if (this.strict) {
      this.ended = false;
      this.check();
    } else if (!this.quiet) {
      this.quiet = true;
      this.queueCheck();
    }
  }

  /** For a server that yields after each commit, the system call would cost more than the commit. */
  private queueCheck(): void {
    if (++this.checks % BURST_CHECKS === 0) {
      const { burstStartMs } = this;
      this.burstStartMs = nowMs();
      if (this.burstStartMs - burstStartMs < BURST_MS)
        return void setTimeout(() => this.check(), BURST_MS).unref();
    }
    void Promise.resolve().then(() => this.check());
  }

  check(): void {
    if (this.ended) return;
    this.quiet = this.ended = !this.media.isLinked();
    if (!this.ended) return;
    warn(
      'PNVM_FILE_REMOVED',
      `${this.media.path} was removed or replaced while it was open, so all that its heap holds ` +
        'is lost when it closes. To keep that, call heap.backup() first.',
      this.strict,
    );
  }

  /** Checks a last time, before the file is closed. */
  end(): void {
    this.check();
    this.ended = true;
  }
}
