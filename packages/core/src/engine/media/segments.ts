import type { Media } from './media.js';

/** Buffer's own codecs, which `toString` and `write` reach only after parsing their arguments. */
interface Bytes extends Buffer {
  latin1Slice(start: number, end: number): string;
  ucs2Slice(start: number, end: number): string;
  latin1Write(text: string, offset: number, length: number): number;
  ucs2Write(text: string, offset: number, length: number): number;
}

/** A range of memory, with a view of it for each width of access. */
export class Segment {
  readonly bytes: Bytes;
  readonly view: DataView;
  /** Half-words of 32 bits, for copying and hashing. */
  readonly ints: Int32Array;
  /** Whole words, for a store that no crash may tear. */
  readonly words: BigInt64Array;

  constructor({ buffer, byteOffset, byteLength }: Uint8Array) {
    this.bytes = Buffer.from(buffer, byteOffset, byteLength) as Bytes;
    this.view = new DataView(buffer, byteOffset, byteLength);
    this.ints = new Int32Array(buffer, byteOffset, Math.floor(byteLength / 4));
    this.words = new BigInt64Array(buffer, byteOffset, Math.floor(byteLength / 8));
  }

  /** Zeroed volatile memory, outside V8's heap. */
  static allocate(sizeBytes: number): Segment {
    return new Segment(new Uint8Array(new ArrayBuffer(sizeBytes)));
  }

  u48(position: number): number {
    const { view } = this;
    return view.getUint16(position, true) + view.getUint32(position + 2, true) * 0x10000;
  }

  setU48(position: number, value: number): void {
    this.view.setUint16(position, value & 0xffff, true);
    this.view.setUint32(position + 2, (value / 0x10000) >>> 0, true);
  }

  /** Copies whole words. For one block or less, a loop beats making a view. */
  copyTo(from: number, target: Segment, to: number, length: number): void {
    const source = this.words;
    const destination = target.words;
    const end = (from + length) >>> 3;
    for (let read = from >>> 3, write = to >>> 3; read < end; read++, write++) {
      destination[write] = source[read];
    }
  }

  /** Copies 256 bytes. Four words to a step spare most of the loop's own checks. */
  copyBlockTo(from: number, target: Segment, to: number): void {
    const source = this.words;
    const destination = target.words;
    for (
      let read = from >>> 3, write = to >>> 3, left = 8;
      left > 0;
      left--, read += 4, write += 4
    ) {
      destination[write] = source[read];
      destination[write + 1] = source[read + 1];
      destination[write + 2] = source[read + 2];
      destination[write + 3] = source[read + 3];
    }
  }
}

export const enum SegmentSize {
  /** 64 MiB. Each growth of the file exposes the last segment anew, so it should not be larger. */
  Shift = 26,
  Bytes = 1 << Shift,
  Mask = Bytes - 1,
  /** How many lie in one of the medium's windows of 1 GiB, which no view may cross. */
  PerWindow = 16,
}

/** The medium as a row of segments, each exposed when it is first touched. */
export class Segments {
  /** The size of the medium when it was last measured. */
  sizeBytes = 0;
  /** The segments exposed so far, for hot callers that cannot afford to call `holding`. */
  readonly exposed: (Segment | undefined)[] = [];

  constructor(private readonly media: Pick<Media, 'size' | 'view'>) {
    this.measure();
  }

  /** Notices growth, by this runtime or by another. */
  measure(): void {
    const sizeBytes = this.media.size();
    if (sizeBytes === this.sizeBytes) return;
    const last = Math.floor(this.sizeBytes / SegmentSize.Bytes);
    const start = last * SegmentSize.Bytes;
    // The last segment gets a view of its own: one shared with new segments would map it twice.
    if (this.exposed[last] !== undefined && sizeBytes > start) {
      const length = Math.min(sizeBytes - start, SegmentSize.Bytes);
      this.exposed[last] = new Segment(this.media.view(start, length));
    }
    while (this.exposed.length * SegmentSize.Bytes < sizeBytes) this.exposed.push(undefined);
    this.sizeBytes = sizeBytes;
  }

  /** Whether the medium reaches `end`, measuring again before it says no. */
  reaches(end: number): boolean {
    if (end > this.sizeBytes) this.measure();
    return end <= this.sizeBytes;
  }

  /** The segment that holds `offset`, which lies at `offset & SegmentSize.Mask` in it. */
  holding(offset: number): Segment {
    const index = (offset / SegmentSize.Bytes) >>> 0;
    return this.exposed[index] ?? this.expose(index);
  }

  read(offset: number, target: Uint8Array): void {
    this.eachPart(offset, target.length, (part, done) => target.set(part, done));
  }

  write(offset: number, source: Uint8Array): void {
    this.eachPart(offset, source.length, (part, done) => {
      part.set(source.subarray(done, done + part.length));
    });
  }

  private eachPart(
    offset: number,
    length: number,
    use: (part: Uint8Array, done: number) => void,
  ): void {
    for (let done = 0; done < length;) {
      const position = (offset + done) & SegmentSize.Mask;
      const end = Math.min(position + length - done, SegmentSize.Bytes);
      use(this.holding(offset + done).bytes.subarray(position, end), done);
      done += end - position;
    }
  }

  /**
   * V8 takes each new buffer of 64 MiB or more for memory in use, and answers with a full
   * collection. So one buffer serves for all the unexposed neighbours in a window.
   */
  private expose(index: number): Segment {
    const { exposed } = this;
    let [first, end] = [index, index + 1];
    while (first % SegmentSize.PerWindow !== 0 && !exposed[first - 1]) first--;
    const count = Math.ceil(this.sizeBytes / SegmentSize.Bytes);
    while (end % SegmentSize.PerWindow !== 0 && end < count && !exposed[end]) end++;
    const start = first * SegmentSize.Bytes;
    const run = this.media.view(start, Math.min(end * SegmentSize.Bytes, this.sizeBytes) - start);
    for (let each = first; each < end; each++) {
      const from = (each - first) * SegmentSize.Bytes;
      exposed[each] = new Segment(run.subarray(from, from + SegmentSize.Bytes));
    }
    return exposed[index] as Segment;
  }
}
