import { fstatSync } from 'node:fs';
import { hasPersistentCaches, identify, mapFile, type MappedFile } from '@pnvm/native';
import { hasCode, PnvmError } from '../../common/errors.js';
import { CopyUp } from './copy-up.js';
import { fileSystemOf } from './file-systems.js';
import { planFlush } from './flush-plan.js';
import { CacheLineFlusher, PageFlusher, type Flusher } from './flushers.js';
import type { DeviceNode, Durability, FlushPlan, Media } from './media.js';
import { syncName } from './names.js';
import { cacheIdOf, identityOf, readBootId } from './page-cache.js';
import { attempt } from './system-errors.js';

/** Linux caches a file in units of up to this, and one store needs disk space for its whole unit. */
const LARGEST_FOLIO_BYTES = 2 * 2 ** 20;

/** The last files that were closed quietly. Earlier ones give up their address space when V8 collects. */
const vacated: MappedFile[] = [];
const MOST_VACATED = 16;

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
  readonly cacheId: Uint8Array;
  readonly identity: number;
  readonly fileId: string;
  readonly deviceNode: DeviceNode | undefined;
  readonly copyUp: CopyUp | undefined;
  hasHoles = false;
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
    private readonly location = path,
  ) {
    this.growable = identifyTarget(location) !== 'device';
    this.file = attempt('open', path, () => mapFile(location, writable));
    try {
      const dax = this.file.isSynchronous() ? (this.growable ? 'file' : 'device') : undefined;
      const fileSystem = attempt('open', path, () => fileSystemOf(location));
      const status = fstatSync(this.file.descriptor(), { bigint: true });
      this.plan = planFlush(path, fileSystem, durability, dax);
      this.cacheId = cacheIdOf(this.file, status, fileSystem);
      this.identity = identityOf(status);
      this.fileId = `${status.dev} ${status.ino}`;
      if (!this.growable) this.deviceNode = this.claimsThrough(status.dev, status.ino);
      else if (fileSystem === 'overlayfs') this.copyUp = new CopyUp(this.file);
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

  isLinked(): boolean {
    return !this.growable || attempt('reach', this.path, () => this.file.isLinked());
  }

  /** A file system that compresses, as ZFS may, makes every file look sparse, and may refuse this. */
  fillHoles(): void {
    const { blocks, size } = fstatSync(this.file.descriptor());
    try {
      if (blocks * 512 < size) this.reserveRange(0, size);
    } catch (error) {
      this.hasHoles = hasCode(error, 'DISK_FULL');
    }
  }

  reserveRange(offset: number, length: number): void {
    if (!this.growable) return;
    const start = offset - (offset % LARGEST_FOLIO_BYTES);
    const folios = Math.ceil((offset + length) / LARGEST_FOLIO_BYTES);
    const end = Math.min(folios * LARGEST_FOLIO_BYTES, this.size());
    attempt('write', this.path, () => this.file.fillHoles(start, end - start));
  }

  reserve(sizeBytes: number): void {
    attempt('grow', this.path, () => {
      if (this.plan.flush !== 'msync') return this.file.reserve(sizeBytes);
      const before = this.file.size();
      this.file.reserve(sizeBytes);
      // Reading ahead through new space finds only zeros, and has Linux cache it in runs of up to
      // 2 MiB. One store would then have msync write a whole run.
      if (sizeBytes > before) this.file.adviseRandom(before);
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

  prefault(offset: number, length: number): void {
    this.file.prefault(offset, length);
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

  syncAsFound(): void {
    if (!this.growable) return;
    if (this.plan.fenceIsDurable) this.waitFor(() => this.file.syncFile());
    syncName(this.location);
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
    // Once one buffer is detached V8 checks them all, so the vacated files can be closed too.
    for (const file of [this.file, ...vacated.splice(0)]) file.close();
  }

  /**
   * Closes without detaching the views, for brief work that keeps none of them. That spares the
   * program V8's checks for detached buffers.
   */
  closeQuietly(): void {
    this.file.closeQuietly();
    if (vacated.push(this.file) > MOST_VACATED) vacated.shift();
  }

  private claimsThrough(fileSystem: bigint, inode: bigint): DeviceNode {
    const tag = Buffer.from(this.bootId).readUInt32LE(0);
    return {
      fileSystem,
      inode,
      tryClaim: (offset) => attempt('lock', this.path, () => this.file.tryClaim(offset, tag)),
      isClaimed: (offset) => this.file.isClaimed(offset, tag),
    };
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
