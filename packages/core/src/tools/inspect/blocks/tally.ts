import type { Block } from '../../../engine/format/units.js';
import type { Inspection } from '../inspection.js';
import { STRIDE, type Scan } from '../scans.js';
import { BLOCK_STATES, stateOf, type BlockState } from './states.js';

/** How many blocks are in each state, for each of several equal stretches of the file. */
export class Tally {
  /** The stretches that have been counted in full. */
  counted = 0;
  private readonly counts: Uint32Array;
  private readonly faultyBlocks: Uint32Array;

  constructor(
    readonly firstBlock: number,
    readonly blocksPerStretch: number,
    readonly stretches: number,
  ) {
    this.counts = new Uint32Array(stretches * BLOCK_STATES.length);
    this.faultyBlocks = new Uint32Array(stretches);
  }

  count(stretch: number, state: BlockState): number {
    return this.counts[indexOf(stretch, state)];
  }

  total(state: BlockState): number {
    let total = 0;
    for (let stretch = 0; stretch < this.counted; stretch++) total += this.count(stretch, state);
    return total;
  }

  /** The first damaged block of a stretch, or if it has none, the first that is invalid. */
  firstFaulty(stretch: number): number {
    return this.faultyBlocks[stretch];
  }

  /** A block in `knownDamage` counts as damaged, however it looks. */
  *scan(inspection: Inspection, knownDamage: Pick<ReadonlySet<number>, 'has'>): Scan {
    const { counts } = this;
    const { fileBlocks } = inspection;
    for (; this.counted < this.stretches; this.counted++) {
      const stretch = this.counted;
      let block = (this.firstBlock + stretch * this.blocksPerStretch) as Block;
      const end = Math.min(block + this.blocksPerStretch, fileBlocks);
      for (; block < end && block < inspection.frontier; block++) {
        const state = knownDamage.has(block) ? 'damaged' : stateOf(inspection, block);
        const isFirst = counts[indexOf(stretch, state)]++ === 0;
        const outranks = state === 'invalid' && this.count(stretch, 'damaged') === 0;
        if (isFirst && (state === 'damaged' || outranks)) this.faultyBlocks[stretch] = block;
        if (block % STRIDE === 0) yield stretch / this.stretches;
      }
      counts[indexOf(stretch, 'unused')] += Math.max(0, end - block);
    }
  }
}

function indexOf(stretch: number, state: BlockState): number {
  return stretch * BLOCK_STATES.length + BLOCK_STATES.indexOf(state);
}
