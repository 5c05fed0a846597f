import { ControlField, type Control } from '../format/control.js';
import type { Media } from '../media/media.js';
import type { Memory } from '../memory/memory.js';
import type { Recovery } from '../wal/recovery.js';
import type { Deadline } from './deadline.js';
import type { WriterLock } from './mutex.js';

/** Applying a commit takes a microsecond or so, which is not worth a system call. */
const SPINS = 200;

/** Which commit this runtime's picture of the heap belongs to. */
export class View {
  /** The commit counter at which `Memory` was last brought up to date. */
  seen = 0;

  constructor(
    private readonly media: Media,
    private readonly control: Control,
    private readonly memory: Memory,
    private readonly lock: WriterLock,
    private readonly recovery: Recovery,
  ) {}

  isCurrent(): boolean {
    return this.control.counter() === this.seen;
  }

  /** Takes the homes, as they are at this even counter, for the truth. */
  adopt(counter: number): void {
    this.memory.shadows.truncate(0);
    this.memory.refresh();
    this.seen = counter;
  }

  /** Moves on to the latest commit, waiting for one that is being applied. */
  catchUp(deadline: Deadline): void {
    for (let spins = 0; ; spins++) {
      const counter = this.control.counter();
      if ((counter & 1) === 0) return this.adopt(counter);
      if (spins < SPINS) continue;
      if (this.lock.isHeldByOther())
        this.media.wait(ControlField.Counter, counter, deadline.napMs(0.1));
      else if (this.tryAt(counter, () => this.recovery.overlay())) return;
    }
  }

  /** Runs `look` as of `counter`. If a writer got in the way, the outcome does not count. */
  tryAt<T>(counter: number, look: () => T): T | undefined {
    try {
      const result = look();
      if (this.control.counter() !== counter) return undefined;
      this.seen = counter;
      return result;
    } catch (error) {
      if (this.control.counter() === counter) throw error;
      return undefined;
    }
  }
}
