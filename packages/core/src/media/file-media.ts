import { readFileSync } from 'node:fs';
import { hasPersistentCaches, identify, mapFile, type MappedFile } from '@pnvm/native';
import { PnvmError } from '../errors.js';
import { planFlush } from './flush-plan.js';
import { CacheLineFlusher, PageFlusher, type Flusher } from './flushers.js';
import type { Durability, FlushPlan, Media } from './media.js';
import { attempt } from './system-errors.js';

/** All zeros where the kernel does not say, which never counts as the same boot. */
function readBootId(): Uint8Array {
  try {
    const text = readFileSync('/proc/sys/kernel/random/boot_id', 'latin1');
    return Buffer.from(text.trim().replaceAll('-', ''), 'hex');
  } catch {
    return new Uint8Array(16);
  }
}

/** Says what lies at `path`, and refuses what can never be a heap. */
export function identifyTarget(path: string): 'file' | 'device' | 'missing' {
  const { kind } = attempt('reach', path, () => identify(path));
  if (kind !== 'other') return kind;
  throw new PnvmError('NOT_A_HEAP', `${path} is neither an ordinary file nor a DAX device.`);
}

/** An ordinary file, a DAX file or a DAX device. */
export class FileMedia implements Media {
  readonly plan: FlushPlan;
  readonly growable: boolean;
  readonly bootId = readBootId();
  fences = 0;

  private readonly file: MappedFile;
  private readonly flusher: Flusher | undefined;
  /** The kernel reports a lost write once, so a later sync that succeeds would prove nothing. */
  private failure: PnvmError | undefined;

  /** `location` is where the file lies, if it does not yet have its name. */
  constructor(
    readonly path: string,
    readonly writable: boolean,
    durability: Durability,
    location = path,
  ) {
    this.growable = identifyTarget(location) !== 'device';
    this.file = attempt('open', path, () => mapFile(location, writable));
    try {
      const dax = this.file.isSynchronous() ? (this.growable ? 'file' : 'device') : undefined;
      this.plan = attempt('open', path, () => planFlush(path, location, durability, dax));
    } catch (error) {
      this.file.close();
      throw error;
    }
    if (this.plan.flush === 'msync') this.flusher = new PageFlusher(this.file);
    if (this.plan.flush === 'cache-line') {
      const cachesArePersistent = this.plan.fenceIsDurable && hasPersistentCaches();
      this.flusher = new CacheLineFlusher(this.file, cachesArePersistent);
    }
  }

  size(): number {
    return this.file.size();
  }

  view(offset: number, length: number): Uint8Array {
    return new Uint8Array(attempt('map', this.path, () => this.file.view(offset, length)));
  }

  reserve(sizeBytes: number): void {
    attempt('grow', this.path, () => {
      if (this.plan.flush !== 'msync') return this.file.reserve(sizeBytes);
      const before = this.file.size();
      this.file.reserve(sizeBytes);
      // Reading ahead through new space finds only zeros, and has Linux cache it in runs of up to
      // 2 MiB. One store would then have msync write a whole run.
      if (sizeBytes > before) this.file.adviseRandom(before, sizeBytes - before);
    });
  }

  grow(sizeBytes: number): void {
    this.reserve(sizeBytes);
    if (this.plan.fenceIsDurable && this.growable) this.waitFor(() => this.file.syncFile());
  }

  truncate(sizeBytes: number): void {
    attempt('shrink', this.path, () => this.file.truncate(sizeBytes));
    this.waitFor(() => this.file.syncFile());
  }

  write(offset: number, bytes: Uint8Array): void {
    attempt('write', this.path, () => this.file.write(offset, bytes));
  }

  pwb(offset: number, length: number): void {
    this.flusher?.add(offset, length);
  }

  pfence(): void {
    if (this.flusher === undefined) return;
    if (this.failure !== undefined) throw this.failure;
    this.fences++;
    try {
      this.flusher.fence();
    } catch (cause) {
      throw this.fail(cause);
    }
  }

  sync(offset: number, length: number): void {
    // A DAX device has no page cache, and refuses msync.
    if (this.growable) this.waitFor(() => this.file.msync(offset, length));
    else this.waitFor(() => this.file.persist(Float64Array.of(offset, length), 1));
  }

  tryLock(byte: number, exclusive: boolean): boolean {
    return attempt('lock', this.path, () => this.file.tryLock(byte, exclusive));
  }

  unlock(byte: number): void {
    attempt('unlock', this.path, () => this.file.unlock(byte));
  }

  isLockedByOther(byte: number): boolean {
    return attempt('lock', this.path, () => this.file.isLockedByOther(byte));
  }

  wait(offset: number, expected: number, timeoutMs: number): void {
    this.file.wait(offset, expected, timeoutMs);
  }

  wake(offset: number): void {
    this.file.wake(offset);
  }

  close(): void {
    this.file.close();
  }

  /** For brief work whose views nobody keeps. It spares the program V8's checks for detached buffers. */
  closeQuietly(): void {
    this.file.closeQuietly();
  }

  private waitFor(sync: () => void): void {
    if (this.failure !== undefined) throw this.failure;
    this.fences++;
    try {
      sync();
    } catch (cause) {
      throw this.fail(cause);
    }
  }

  private fail(cause: unknown): PnvmError {
    this.failure = new PnvmError(
      'SYNC_FAILED',
      `Writing ${this.path} to its disk failed (${(cause as Error).message}), so the last commit ` +
        'may or may not stand. Check the disk, then close the heap and open it again.',
      { cause },
    );
    return this.failure;
  }
}
