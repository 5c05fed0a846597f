import { firstBlockOf, regionOf } from '../format/sums.js';
import type { Block } from '../format/units.js';
import type { Shadows } from './shadows.js';

/** What a transaction did to a run. Each value is also the sign with which the run enters the checksums. */
export const enum RunChange {
  /** The blocks were free, and their homes have been written. */
  Filled = 1,
  /** The blocks are now slaves of a free chain, and their homes stay as they are. */
  Freed = -1,
}

/** Adjacent blocks within one region of the checksums. */
export interface BareRun {
  readonly first: Block;
  readonly count: number;
  readonly change: RunChange;
  readonly savepointId: number;
  /** What their homes add to the two halves of the region's sum. */
  readonly total: number;
  readonly weighted: number;
}

/**
 * The runs that a transaction has filled or freed without giving them shadows. Its commit owes them a
 * flush and their checksums. No block is in two runs, but any may get a shadow later.
 */
export class BareRuns {
  readonly all: BareRun[] = [];

  constructor(private readonly shadows: Shadows) {}

  /** Adds as many blocks as there are `sums`, which are those of their homes. */
  add(start: Block, sums: Int32Array, change: RunChange, savepointId: number): void {
    for (let at = 0; at < sums.length;) {
      const first = (start + at) as Block;
      const count = Math.min(sums.length - at, firstBlockOf(regionOf(first) + 1) - first);
      let total = 0;
      let weighted = 0;
      for (const end = at + count; at < end; at++) {
        total = (total + sums[at]) | 0;
        weighted = (weighted + Math.imul(sums[at], start + at)) | 0;
      }
      this.all.push({ first, count, change, savepointId, total, weighted });
    }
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
