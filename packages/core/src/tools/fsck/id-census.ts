import { NumberList } from '../../common/number-list.js';

/** In a heap whose ids are this dense, every one of them has a bit. */
const IDS_PER_BLOCK = 64;

/** Finds an id that is used twice. Recent ids take a bit each, and older ones are sorted. */
export class IdCensus {
  private readonly firstRecent: number;
  private readonly recent: Int32Array;
  private readonly older = new NumberList();

  constructor(lastId: number, blockCount: number) {
    const span = Math.min(lastId + 1, blockCount * IDS_PER_BLOCK, 2 ** 32);
    this.firstRecent = lastId + 1 - span;
    this.recent = new Int32Array(Math.ceil(span / 32));
  }

  /** Takes an id that was issued. Returns false for a recent id that was added before. */
  add(id: number): boolean {
    const index = id - this.firstRecent;
    if (index < 0) return this.older.push(id) > 0;
    const bits = this.recent[index >>> 5];
    this.recent[index >>> 5] = bits | (1 << index);
    return (bits & (1 << index)) === 0;
  }

  /** Returns an older id that was added twice. Call it once all are added. */
  olderDuplicate(): number | undefined {
    const sorted = this.older.view().sort();
    return sorted.find((id, index) => id === sorted[index + 1]);
  }
}
