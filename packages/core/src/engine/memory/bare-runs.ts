import type { SummedRun } from '../format/sums.js';
import type { Block } from '../format/units.js';
import type { Shadows } from './shadows.js';

/** What a transaction did to a run. Each value is also the sign with which the run enters the checksums. */
export const enum RunChange {
  /** The blocks were free, and their homes have been written. */
  Filled = 1,
  /** The blocks are now slaves of a free chain, and their homes stay as they are. */
  Freed = -1,
}

export interface BareRun extends SummedRun {
  readonly change: RunChange;
  readonly savepointId: number;
}

/**
 * The runs that a transaction has filled or freed without giving them shadows. Its commit owes them a
 * flush and their checksums. No block is in two runs, but any may get a shadow later.
 */
export class BareRuns {
  readonly all: BareRun[] = [];

  constructor(private readonly shadows: Shadows) {}

  add(runs: readonly SummedRun[], change: RunChange, savepointId: number): void {
    for (const { first, count, total, weighted } of runs)
      this.all.push({ first, count, total, weighted, change, savepointId });
  }

  /** Forgets the runs of a savepoint and of those inside it, whose ids are higher. With 0, forgets all. */
  dropSince(savepointId: number): void {
    const { all } = this;
    while (all.length > 0 && all[all.length - 1].savepointId >= savepointId) all.pop();
  }

  forEachShadowIn({ first, count }: BareRun, visit: (shadow: number) => void): void {
    const { shadows } = this;
    const known = shadows.count;
    for (let at = 0; at < Math.min(count, known); at++) {
      const shadow = count < known ? shadows.find((first + at) as Block) : at;
      const block = shadow < 0 ? 0 : shadows.blocks[shadow];
      if (block >= first && block < first + count) visit(shadow);
    }
  }
}
