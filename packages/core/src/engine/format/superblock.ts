import { DamageError, PnvmError } from '../../common/errors.js';
import type { Segment, Segments } from '../media/segments.js';
import { halfSipHash, NO_KEY, type HashKey } from './hash.js';
import { COPIES, Region } from './regions.js';
import { Bytes } from './units.js';

/** What new heaps have, and what a writer upgrades a heap to. */
export const FORMAT_VERSION = 2;
export const FIRST_FORMAT_VERSION = 1;

/** The first byte is not ASCII and the last is a line feed, so a transfer as text is noticed. */
const MAGIC = Buffer.from('\x89PNVM\r\x1a\n', 'latin1');

const enum Field {
  Version = 8,
  BlockBytes = 12,
  CompatibleFeatures = 16,
  IncompatibleFeatures = 20,
  Uuid = 24,
  HashKey = 40,
  LogBytes = 48,
  CreatedBytes = 56,
  Checksum = 124,
  End = 128,
}

export { Field as SuperblockField };

export const LARGEST_LOG_BYTES = 32 * Bytes.MiB;
export const SMALLEST_LOG_BYTES = 32 * Bytes.KiB;

/** What is fixed when a heap is created. */
export interface Superblock {
  /** The one field that changes, when a writer upgrades the heap. */
  version: number;
  readonly uuid: string;
  readonly key: HashKey;
  readonly logBytes: number;
  readonly createdBytes: number;
}

function checksum(head: Segment, at: number): number {
  return halfSipHash(NO_KEY, head.ints, at / 4, Field.Checksum / 4);
}

function hasMagic(head: Segment, at: number): boolean {
  return MAGIC.equals(head.bytes.subarray(at, at + MAGIC.length));
}

export function isIntactSuperblock(head: Segment, at: number): boolean {
  if (head.bytes.length < at + Field.End || !hasMagic(head, at)) return false;
  return head.view.getInt32(at + Field.Checksum, true) === checksum(head, at);
}

/** Where the copy that counts lies. */
export function firstIntactSuperblock(head: Segment): number | undefined {
  return COPIES.find((copy) => isIntactSuperblock(head, copy));
}

export function sealSuperblock(head: Segment, at: number): void {
  head.view.setInt32(at + Field.Checksum, checksum(head, at), true);
}

/** Fills one copy, which must be all zeros. */
export function writeSuperblock(head: Segment, at: number, superblock: Superblock): void {
  const { bytes, view } = head;
  bytes.set(MAGIC, at);
  view.setUint32(at + Field.Version, superblock.version, true);
  view.setUint32(at + Field.BlockBytes, Bytes.Block, true);
  bytes.write(superblock.uuid.replaceAll('-', ''), at + Field.Uuid, 'hex');
  view.setInt32(at + Field.HashKey, superblock.key.low, true);
  view.setInt32(at + Field.HashKey + 4, superblock.key.high, true);
  view.setUint32(at + Field.LogBytes, superblock.logBytes, true);
  head.setU48(at + Field.CreatedBytes, superblock.createdBytes);
  sealSuperblock(head, at);
}

/** Whether either copy starts with the magic number. */
export function looksLikeHeap(segments: Segments): boolean {
  return segments.sizeBytes > 0 && COPIES.some((at) => hasMagic(segments.holding(0), at));
}

export function truncated(path: string, expectedBytes: number, actualBytes: number): PnvmError {
  return new PnvmError(
    'TRUNCATED',
    `${path} is cut short: expected at least ${expectedBytes} bytes, found ${actualBytes}. ` +
      'Restore it from a complete copy.',
  );
}

/** Reads the first intact copy, and refuses a file that this version cannot safely use. */
export function readSuperblock(segments: Segments, path: string): Superblock {
  const { sizeBytes } = segments;
  if (sizeBytes > 0 && !looksLikeHeap(segments)) {
    throw new PnvmError(
      'NOT_A_HEAP',
      `${path} is not a pnvm heap. Check the path or, if it once was one, try "pnvm recover --salvage".`,
    );
  }
  if (sizeBytes < Field.End) throw truncated(path, Region.Log + SMALLEST_LOG_BYTES, sizeBytes);

  const head = segments.holding(0);
  const at = firstIntactSuperblock(head);
  if (at === undefined) throw new DamageError('neither copy of the superblock is intact', 0);
  requireKnownFormat(head.view, at, path);

  const superblock = decode(head, at);
  const { logBytes, createdBytes } = superblock;
  const logFits = logBytes >= SMALLEST_LOG_BYTES && logBytes <= LARGEST_LOG_BYTES;
  const blockBytes = head.view.getUint32(at + Field.BlockBytes, true);
  const hasBlocks = createdBytes >= Region.Log + logBytes + Bytes.Page;
  if (!logFits || logBytes % Bytes.Page !== 0 || blockBytes !== Bytes.Block || !hasBlocks) {
    throw new DamageError('the superblock describes an impossible geometry', 0);
  }
  if (sizeBytes < Region.Log + logBytes + Bytes.Page)
    throw truncated(path, createdBytes, sizeBytes);
  return superblock;
}

function requireKnownFormat(view: DataView, at: number, path: string): void {
  const version = view.getUint32(at + Field.Version, true);
  const features = view.getUint32(at + Field.IncompatibleFeatures, true);
  const isKnown = version >= FIRST_FORMAT_VERSION && version <= FORMAT_VERSION;
  if (isKnown && features === 0) return;
  const what = isKnown
    ? `incompatible feature bits 0x${features.toString(16)}, which this pnvm does not know`
    : `format version ${version}, and this pnvm reads versions up to ${FORMAT_VERSION}`;
  throw new PnvmError('UNSUPPORTED_FORMAT', `${path} has ${what}. Upgrade pnvm.`);
}

function decode(head: Segment, at: number): Superblock {
  const { bytes, view } = head;
  const hex = bytes.toString('hex', at + Field.Uuid, at + Field.HashKey);
  return {
    version: view.getUint32(at + Field.Version, true),
    uuid: hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
    key: {
      low: view.getInt32(at + Field.HashKey, true),
      high: view.getInt32(at + Field.HashKey + 4, true),
    },
    logBytes: view.getUint32(at + Field.LogBytes, true),
    createdBytes: head.u48(at + Field.CreatedBytes),
  };
}
