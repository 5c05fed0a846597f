// YCSB's ways to choose the record that an operation goes to.
import type { Random } from '../random.js';
import { fnvHash } from './keys.js';
import type { Mix } from './properties.js';

const THETA = 0.99;
const ALPHA = 1 / (1 - THETA);
const ZETA_OF_TWO = 1 + 0.5 ** THETA;

/** Ranks from 0, whose likelihood falls as 1 / (rank + 1)^θ. */
class Zipfian {
  constructor(
    private ranks = 0,
    private zeta = 0,
  ) {}

  /** The number of ranks may grow from one draw to the next. */
  draw(random: Random, ranks = this.ranks): number {
    while (this.ranks < ranks) this.zeta += (++this.ranks) ** -THETA;
    const uniform = random.fraction();
    if (uniform * this.zeta < 1) return 0;
    if (uniform * this.zeta < ZETA_OF_TWO) return 1;
    const eta = (1 - (2 / ranks) ** (1 - THETA)) / (1 - ZETA_OF_TWO / this.zeta);
    return Math.floor(ranks * (eta * uniform - eta + 1) ** ALPHA);
  }
}

/** YCSB draws from this many ranks whatever the record count, so that ζ is a constant. */
export const BOUNDLESS = new Zipfian(1e10, 26.46902820178302);

/** Picks one of the first `records`, whose number grows with the inserts. */
export type Chooser = (records: number) => number;

interface Setting {
  readonly random: Random;
  readonly mix: Mix;
  /** The records at the start of the workload. */
  readonly initial: number;
  readonly expectedInserts: number;
}

/** Draws until the record exists. */
function existing(draw: Chooser): Chooser {
  return (records) => {
    for (;;) {
      const record = draw(records);
      if (record >= 0 && record < records) return record;
    }
  };
}

export const DISTRIBUTIONS = {
  uniform: ({ random, initial }) => existing(() => random.below(initial)),

  /** Hashing the rank scatters the popular records. The range leaves room, so inserts move none. */
  zipfian({ random, initial, expectedInserts }) {
    const range = BigInt(initial + Math.floor(2 * expectedInserts));
    return existing(() => Number(fnvHash(BOUNDLESS.draw(random)) % range));
  },

  latest({ random }) {
    const ages = new Zipfian();
    return existing((records) => records - 1 - ages.draw(random, records));
  },

  hotspot({ random, initial, mix }) {
    const hot = Math.floor(initial * mix.hotDataFraction);
    return () =>
      random.fraction() < mix.hotOperationFraction || hot === initial
        ? random.below(hot)
        : hot + random.below(initial - hot);
  },

  sequential({ initial }) {
    let next = 0;
    return () => next++ % initial;
  },

  /** The given percentile of the operations goes to the given fraction of the newest records. */
  exponential({ random, initial, mix }) {
    const rate = -Math.log(1 - mix.recentPercentile / 100) / (initial * mix.recentFraction);
    return existing((records) => records - 1 - Math.floor(-Math.log(random.fraction()) / rate));
  },
} satisfies Record<string, (setting: Setting) => Chooser>;

export type Distribution = keyof typeof DISTRIBUTIONS;

export function scanLengths(random: Random, mix: Mix): () => number {
  const { minScanLength, maxScanLength, scanLengthDistribution } = mix;
  const choices = maxScanLength - minScanLength + 1;
  const ranks = new Zipfian();
  return scanLengthDistribution === 'uniform'
    ? () => minScanLength + random.below(choices)
    : () => minScanLength + ranks.draw(random, choices);
}
