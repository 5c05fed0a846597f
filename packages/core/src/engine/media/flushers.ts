import type { MappedFile } from '@pnvm/native';

/** Gathers the ranges named by `pwb`, so that each fence takes one native call. */
export interface Flusher {
  add(offset: number, length: number): void;
  fence(): void;
}

const QUEUE_RANGES = 512;

export class CacheLineFlusher implements Flusher {
  private readonly ranges = new Float64Array(2 * QUEUE_RANGES);
  private count = 0;
  private readonly persistOne: (offset: number, length: number) => void;

  constructor(
    private readonly file: MappedFile,
    private readonly cachesArePersistent: boolean,
  ) {
    this.persistOne = file.rangePersister();
  }

  add(offset: number, length: number): void {
    if (this.cachesArePersistent) return;
    if (this.count === QUEUE_RANGES) {
      this.file.writeBack(this.ranges, QUEUE_RANGES);
      this.count = 0;
    }
    this.ranges[2 * this.count] = offset;
    this.ranges[2 * this.count + 1] = length;
    this.count++;
  }

  fence(): void {
    const count = this.count;
    this.count = 0;
    if (count === 1) this.persistOne(this.ranges[0], this.ranges[1]);
    else this.file.persist(this.ranges, count);
  }
}

/** Syncs one span that covers every range: the kernel skips the clean pages in between. */
export class PageFlusher implements Flusher {
  private start = Infinity;
  private end = 0;

  constructor(private readonly file: MappedFile) {}

  add(offset: number, length: number): void {
    this.start = Math.min(this.start, offset);
    this.end = Math.max(this.end, offset + length);
  }

  fence(): void {
    const { start, end } = this;
    this.start = Infinity;
    this.end = 0;
    if (start < end) this.file.msync(start, end - start);
  }
}
