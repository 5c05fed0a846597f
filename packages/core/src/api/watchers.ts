import { clearTimeout, setTimeout } from '../common/clock.js';
import { describeValue, invalidArgument } from '../common/errors.js';
import type { Control } from '../engine/format/control.js';

/** Commits come in bursts, so polling is fastest just after one, and backs off while there is none. */
const SHORTEST_MS = 1;
const LONGEST_MS = 16;

/**
 * Tells listeners of commits by any runtime. It polls the count of commits, which costs writers
 * nothing, and works in a read-only runtime.
 */
export class Watchers {
  private readonly seenBy = new Map<{ listener: () => void }, number>();
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly control: Control) {}

  /** Returns a function that removes the listener. */
  add(listener: () => void): () => void {
    if (typeof listener !== 'function')
      throw invalidArgument(`watch() takes a function, not ${describeValue(listener)}.`);
    const watcher = { listener };
    this.seenBy.set(watcher, this.control.commits);
    this.timer ??= setTimeout(() => this.poll(SHORTEST_MS), SHORTEST_MS);
    return () => {
      this.seenBy.delete(watcher);
      if (this.seenBy.size === 0) this.clear();
    };
  }

  clear(): void {
    this.seenBy.clear();
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private poll(lastMs: number): void {
    const { commits } = this.control;
    const due = [...this.seenBy].filter(([, seen]) => seen !== commits);
    const nextMs = due.length > 0 ? SHORTEST_MS : Math.min(lastMs * 1.25, LONGEST_MS);
    // Set first, so that a listener that throws stops neither itself nor the others.
    this.timer = setTimeout(() => this.poll(nextMs), nextMs);
    for (const [watcher] of due) {
      if (!this.seenBy.has(watcher)) continue;
      this.seenBy.set(watcher, commits);
      watcher.listener();
    }
  }
}
