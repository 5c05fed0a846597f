import { ControlField, type Control } from '../format/control.js';
import type { Media } from '../media/media.js';
import type { Memory } from '../memory/memory.js';
import type { Recovery } from '../wal/recovery.js';
import type { Deadline } from './deadline.js';
import type { SharedMutex } from './mutex.js';

/** Applying a commit takes a microsecond or so, which is not worth a system call. */
const SPINS = 200;

/** Tracks which commit this runtime's `Memory` shows. */
export class ReadView {
  /** The seqlock at which `Memory` was last brought up to date. */
  seen = 0;

  constructor(
    private readonly media: Media,
    private readonly control: Control,
    private readonly memory: Memory,
    private readonly mutex: SharedMutex,
    private readonly recovery: Recovery,
  ) {}

  isCurrent(): boolean {
    return this.control.seqlock() === this.seen;
  }

  /** Drops the shadows, and reads from the homes as they are at this even seqlock. */
  adopt(seqlock: number): void {
    this.memory.shadows.truncate(0);
    this.memory.refresh();
    this.seen = seqlock;
  }

  /** Moves on to the latest commit, waiting for one that is being applied. */
  catchUp(deadline: Deadline): void {
    for (let spins = 0; ; spins++) {
      const seqlock = this.control.seqlock();
      if ((seqlock & 1) === 0) return this.adopt(seqlock);
      if (spins < SPINS) continue;
      if (this.mutex.isHeldByOther())
        this.media.wait(ControlField.Seqlock, seqlock, deadline.napMs(0.1));
      else if (this.tryAt(seqlock, () => this.recovery.overlay())) return;
    }
  }

  /** Runs `look` as of `seqlock`. If a writer got in the way, the outcome does not count. */
  tryAt<T>(seqlock: number, look: () => T): T | undefined {
    try {
      const result = look();
      if (this.control.seqlock() !== seqlock) return undefined;
      this.seen = seqlock;
      return result;
    } catch (error) {
      if (this.control.seqlock() === seqlock) throw error;
      return undefined;
    }
  }
}
