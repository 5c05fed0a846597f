import { NumberList } from '../../common/number-list.js';
import type { Allocations } from '../../engine/allocator/allocations.js';
import {
  bestFit,
  boundsOfCell,
  cellWordsAt,
  largestGap,
  POOL_WORDS,
  startsOf,
  usedWordCount,
} from '../../engine/allocator/bounds.js';
import {
  blockOf,
  Bytes,
  offsetInBlock,
  startOf,
  type Address,
  type Block,
} from '../../engine/format/units.js';
import { countBits, lowestBit } from '../../engine/wal/changes.js';

/** Pools that take cells, in the order in which they are tried. */
class Receivers {
  readonly pools = new NumberList<number>();
  /** For each size of cell, how many of the first pools are known to have no room for it. */
  private readonly passed = new Uint32Array(POOL_WORDS + 1);

  constructor(private readonly bounds: Int32Array) {}

  /** The first pool with room for a cell, or 0. */
  firstFit(words: number): number {
    const { pools, passed, bounds } = this;
    for (; passed[words] < pools.length; passed[words]++) {
      const pool = pools.at(passed[words]);
      if (largestGap(bounds[pool]) >= words) return pool;
    }
    return 0;
  }
}

/**
 * A plan that empties pools into fewer. It gives each cell its place beforehand, so the cells may move
 * in any order, and none finds itself without room. Numbers from `blockCount` on stand for new pools.
 */
export class Packing {
  /** How many pools there are, and how many fewer there will be. */
  poolCount = 0;
  savedPools = 0;

  /** The bounds of each pool, with the cells that it is to receive. */
  private readonly bounds: Int32Array;
  /** For each pool that is to be emptied, the starts of its cells, and the index of the first's place. */
  private readonly starts: Int32Array;
  private readonly firstPlace: Uint32Array;
  private readonly places = new NumberList<Address>();
  private readonly emptiestLast: Receivers;
  /** The pools that could not be emptied, and the new ones. */
  private readonly kept: Receivers;
  private nextNewPool: number;

  constructor(
    private readonly allocations: Allocations,
    firstBlock: Block,
    blockCount: number,
    freeBlocks: number,
  ) {
    this.bounds = new Int32Array(blockCount + freeBlocks);
    this.starts = new Int32Array(blockCount);
    this.firstPlace = new Uint32Array(blockCount);
    this.emptiestLast = new Receivers(this.bounds);
    this.kept = new Receivers(this.bounds);
    this.nextNewPool = blockCount;
    this.sortPools(firstBlock, blockCount);
    const { pools } = this.emptiestLast;
    while (pools.length > 0) {
      const pool = pools.pop() as Block;
      if (!this.tryToEmpty(pool)) this.kept.pools.push(pool);
    }
  }

  readonly isDoomed = (block: Block): boolean =>
    block < this.starts.length && this.starts[block] !== 0;

  readonly placeOf = (cell: Address): Address => {
    const pool = blockOf(cell);
    const earlier = this.starts[pool] & ~(-1 << (offsetInBlock(cell) / Bytes.Word));
    return this.places.at(this.firstPlace[pool] + countBits(earlier));
  };

  private sortPools(firstBlock: Block, blockCount: number): void {
    const byFreeWords = Array.from({ length: POOL_WORDS + 1 }, () => new NumberList<number>());
    for (let block = firstBlock; block < blockCount; block++) {
      const bounds = (this.bounds[block] = this.allocations.boundsOf(block));
      if (bounds !== 0) byFreeWords[POOL_WORDS - usedWordCount(bounds)].push(block);
    }
    for (const pools of byFreeWords)
      for (const pool of pools.view()) this.emptiestLast.pools.push(pool);
    this.poolCount = this.emptiestLast.pools.length;
  }

  /**
   * Cells that fit nowhere go to a new pool, if that joins the gaps between them. A pool that is to
   * receive cells stays.
   */
  private tryToEmpty(pool: Block): boolean {
    const { bounds, places } = this;
    const own = bounds[pool];
    const freeWords = POOL_WORDS - usedWordCount(own);
    if (freeWords < 2 || own !== this.allocations.boundsOf(pool)) return false;
    const mayAddPool = largestGap(own) < freeWords && this.nextNewPool < bounds.length;
    const first = places.length;
    for (let left = startsOf(own); left !== 0; left &= left - 1) {
      const words = cellWordsAt(own, lowestBit(left));
      let receiver = this.emptiestLast.firstFit(words) || this.kept.firstFit(words);
      if (receiver === 0 && mayAddPool) receiver = this.addPool();
      if (receiver === 0) return this.takeBack(first);
      const word = bestFit(bounds[receiver], words);
      bounds[receiver] |= boundsOfCell(word, words);
      places.push((startOf(receiver as Block) + word * Bytes.Word) as Address);
    }
    this.starts[pool] = startsOf(own);
    this.firstPlace[pool] = first;
    this.savedPools++;
    return true;
  }

  /** A new pool has room for all the cells of any one other, so it is never taken back. */
  private addPool(): number {
    this.kept.pools.push(this.nextNewPool);
    this.savedPools--;
    return this.nextNewPool++;
  }

  private takeBack(firstPlace: number): false {
    const { bounds, places } = this;
    while (places.length > firstPlace) {
      const place = places.pop();
      const [pool, word] = [blockOf(place), offsetInBlock(place) / Bytes.Word];
      bounds[pool] ^= boundsOfCell(word, cellWordsAt(bounds[pool], word));
    }
    return false;
  }
}
