import { warn } from '../../common/warnings.js';
import type { Media } from '../media/media.js';

/** Warns, once, of writing to a file that has no name left. A temporary heap may mean to. */
export class RemovalWarning {
  /** Whether a commit need not queue a check, because one is queued or none is needed. */
  private quiet = false;
  private ended = false;

  constructor(private readonly media: Media) {}

  /** One system call, when the program next yields, serves all the commits until then. */
  noteCommit(): void {
    if (this.quiet) return;
    this.quiet = true;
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
    );
  }

  /** Checks a last time, before the file is closed. */
  end(): void {
    this.check();
    this.ended = true;
  }
}
