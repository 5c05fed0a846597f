import { Bytes } from '../format/units.js';
import { Segment } from '../media/segments.js';
import { positionOf, type Shadows } from './shadows.js';

/** An entry is the old words, then these, so that the log can be read backwards. */
const enum Trailer {
  Shadow = 0,
  Dirty = 1,
  Offset = 2,
  Length = 3,
  Bytes = 16,
}

const RECENT = 64;
const INITIAL_BYTES = 16 * Bytes.KiB;

/** What a savepoint needs to take back writes to shadows that are older than it. Volatile. */
export class UndoLog {
  sizeBytes = 0;
  /** Tells the innermost savepoint from every other. */
  savepointId = 0;
  private entries = Segment.allocate(INITIAL_BYTES);
  /** For a few recent shadows: the shadow, the savepoint, and the words that are already saved for it. */
  private readonly recent = new Float64Array(3 * RECENT);

  constructor(private readonly shadows: Shadows) {}

  /** Saves words that are about to change, unless this savepoint already has them. */
  protect(shadow: number, words: number): void {
    const { recent } = this;
    const at = 3 * (shadow & (RECENT - 1));
    const saved = recent[at] === shadow && recent[at + 1] === this.savepointId ? recent[at + 2] : 0;
    if ((saved & words) === words) return;
    recent[at] = shadow;
    recent[at + 1] = this.savepointId;
    recent[at + 2] = saved | words;
    const first = 31 - Math.clz32(words & -words);
    this.save(shadow, first * Bytes.Word, (32 - Math.clz32(words) - first) * Bytes.Word);
  }

  /** Remembers a shadow's dirty bits, and the whole words from `offset` on. */
  save(shadow: number, offset: number, length: number): void {
    const end = this.sizeBytes + length + Trailer.Bytes;
    if (end > this.entries.bytes.length) this.enlarge();
    const { entries, shadows } = this;
    shadows.chunkOf(shadow).copyTo(positionOf(shadow) + offset, entries, this.sizeBytes, length);
    const trailer = (end - Trailer.Bytes) >>> 2;
    entries.ints[trailer + Trailer.Shadow] = shadow;
    entries.ints[trailer + Trailer.Dirty] = shadows.dirty[shadow];
    entries.ints[trailer + Trailer.Offset] = offset;
    entries.ints[trailer + Trailer.Length] = length;
    this.sizeBytes = end;
  }

  rollBackTo(sizeBytes: number): void {
    const { entries, shadows } = this;
    while (this.sizeBytes > sizeBytes) {
      const trailer = (this.sizeBytes - Trailer.Bytes) >>> 2;
      const shadow = entries.ints[trailer + Trailer.Shadow];
      const position = positionOf(shadow) + entries.ints[trailer + Trailer.Offset];
      const length = entries.ints[trailer + Trailer.Length];
      this.sizeBytes -= length + Trailer.Bytes;
      entries.copyTo(this.sizeBytes, shadows.chunkOf(shadow), position, length);
      shadows.dirty[shadow] = entries.ints[trailer + Trailer.Dirty];
    }
  }

  clear(): void {
    if (this.sizeBytes > Bytes.MiB) this.entries = Segment.allocate(INITIAL_BYTES);
    this.sizeBytes = 0;
  }

  private enlarge(): void {
    const larger = Segment.allocate(2 * this.entries.bytes.length);
    larger.bytes.set(this.entries.bytes);
    this.entries = larger;
  }
}
