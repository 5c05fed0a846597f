import { step, type Step } from '../../common/paths.js';
import { blockOf, NO_ADDRESS, type Address } from '../../engine/format/units.js';
import type { Structures } from '../../structures/registry.js';
import { RootPaths } from '../fsck/root-paths.js';

/** Something that a rebuilt heap lacks, or holds in a form that may be wrong. */
export interface Loss {
  /** Where it belongs in the rebuilt heap. */
  readonly path?: string;
  /** Where it lay in the damaged one. */
  readonly block?: number;
  readonly message: string;
}

const MOST_LOSSES = 10_000;

/** Gathers losses, up to a bound. */
export class Losses {
  omitted = 0;
  /** The object of the new heap that is being filled, to which any loss then belongs. */
  holder = NO_ADDRESS;
  private readonly noted: { holder: Address; step: string; loss: Loss }[] = [];

  /** `at` is an address in the damaged heap, and `key` a place in the holder. */
  add(message: string, at?: Address, key?: Step): void {
    if (this.noted.length === MOST_LOSSES) return void this.omitted++;
    const loss = { ...(at !== undefined && { block: blockOf(at) }), message };
    this.noted.push({ holder: this.holder, step: key === undefined ? '' : step(key), loss });
  }

  /** Gives each loss its path, so the new heap must be complete. */
  list(target: Structures): Loss[] {
    const holders = this.noted.map(({ holder }) => holder);
    const paths = new RootPaths(target, holders);
    return this.noted.map(({ holder, step, loss }) => {
      const path = paths.to(holder);
      return path === undefined ? loss : { path: path + step, ...loss };
    });
  }
}
