import { NumberList } from '../../common/number-list.js';

/** In a heap whose stamps are this dense, every one of them has a bit. */
const STAMPS_PER_BLOCK = 64;

/** Finds a stamp that is used twice. Recent stamps take a bit each, and older ones are sorted. */
export class StampCensus {
  private readonly firstRecent: number;
  private readonly recent: Int32Array;
  private readonly older = new NumberList();

  constructor(lastStamp: number, blockCount: number) {
    const span = Math.min(lastStamp + 1, blockCount * STAMPS_PER_BLOCK, 2 ** 32);
    this.firstRecent = lastStamp + 1 - span;
    this.recent = new Int32Array(Math.ceil(span / 32));
  }

  /** For a stamp that was issued. Returns false if it is already known to be taken. */
  add(stamp: number): boolean {
    const index = stamp - this.firstRecent;
    if (index < 0) return this.older.push(stamp) > 0;
    const bits = this.recent[index >>> 5];
    this.recent[index >>> 5] = bits | (1 << index);
    return (bits & (1 << index)) === 0;
  }

  /** Once all are added: an older stamp that was added twice. */
  olderDuplicate(): number | undefined {
    const sorted = this.older.view().sort();
    return sorted.find((stamp, index) => stamp === sorted[index + 1]);
  }
}
