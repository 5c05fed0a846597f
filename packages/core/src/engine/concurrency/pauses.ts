import { nowMs } from '../../common/clock.js';
import type { FileLocks } from './file-locks.js';

/** A check takes a system call, so a busy writer skips enough locks to check about this often. */
const LOOK_EVERY_MS = 2;
const MOST_LOCKS_UNCHECKED = 256;

/**
 * A read-only runtime cannot take the write lock, so under busy writers a long read would never
 * finish. It asks for a pause instead, with a file lock. This is the writer's side of that.
 */
export class Pauses {
  /** How many more times the write lock may be taken without checking for a request. */
  locksLeft = 0;
  private stride = 1;
  private lookedMs = 0;
  private pausedSinceMs: number | undefined;

  /** A pause lasts at most `longestMs`, so that no reader can make a write fail. */
  constructor(
    private readonly locks: FileLocks,
    private readonly longestMs: number,
  ) {}

  mustWait(): boolean {
    if (this.locksLeft-- > 0) return false;
    const atMs = nowMs();
    this.pausedSinceMs = this.locks.isPauseWanted() ? (this.pausedSinceMs ?? atMs) : undefined;
    if (this.pausedSinceMs !== undefined && atMs - this.pausedSinceMs < this.longestMs) return true;
    this.stride =
      atMs - this.lookedMs < LOOK_EVERY_MS ? Math.min(2 * this.stride, MOST_LOCKS_UNCHECKED) : 1;
    this.locksLeft = this.stride - 1;
    this.lookedMs = atMs;
    return false;
  }

  get isPaused(): boolean {
    return this.locksLeft < 0;
  }
}
