// Opens heap files that `openHeapFile` refuses, for salvage and for the inspector.
import { DamageError, hasCode, type PnvmError } from '../common/errors.js';
import { openHeapFile, type HeapFile } from '../engine/format/heap-file.js';
import { findLogBytes, UNKNOWN_IDENTITY } from '../engine/format/lost-superblock.js';
import { COPIES, Region } from '../engine/format/regions.js';
import { stateAddress } from '../engine/format/state.js';
import {
  isIntactSuperblock,
  LARGEST_LOG_BYTES,
  readSuperblock,
  SMALLEST_LOG_BYTES,
  type Superblock,
} from '../engine/format/superblock.js';
import { Bytes } from '../engine/format/units.js';
import type { Media } from '../engine/media/media.js';
import { Segments } from '../engine/media/segments.js';

/** For salvage. If both superblocks are lost, it makes one up, provided that it can find the roots. */
export function openWithGuess(media: Media): HeapFile {
  if (media.size() < Region.Log) return openHeapFile(media);
  const segments = new Segments(media);
  const head = segments.holding(0);
  const isLost = !COPIES.some((at) => isIntactSuperblock(head, at));
  const logBytes = isLost ? findLogBytes(head) : undefined;
  if (logBytes === undefined) return openHeapFile(media);
  return fileOf(media, segments, { ...UNKNOWN_IDENTITY, logBytes, createdBytes: media.size() });
}

/** For the inspector. It also opens a file that has lost most of its length, and says what is wrong. */
export function openLeniently(media: Media): { file: HeapFile; flaw?: PnvmError } {
  try {
    return { file: openHeapFile(media) };
  } catch (flaw) {
    if (!hasCode(flaw, 'CORRUPT', 'TRUNCATED', 'NOT_A_HEAP') || media.size() < Bytes.Block)
      throw flaw;
    const superblock = findSuperblock(padded(media, LARGEST_LOG_BYTES), media.path);
    return {
      file: fileOf(media, padded(media, superblock.logBytes), superblock),
      flaw: flaw.code === 'NOT_A_HEAP' ? new DamageError('both superblocks are gone', 0) : flaw,
    };
  }
}

function fileOf(media: Media, segments: Segments, superblock: Superblock): HeapFile {
  const state = stateAddress(superblock);
  return { media, segments, superblock, head: segments.holding(0), state };
}

/** Without the hash key, no checkpoint and no record passes its checksum, so the log goes unused. */
function findSuperblock(segments: Segments, path: string): Superblock {
  try {
    return readSuperblock(segments, path);
  } catch (error) {
    const logBytes = findLogBytes(segments.holding(0));
    if (logBytes === undefined && !hasCode(error, 'CORRUPT')) throw error;
    return { ...UNKNOWN_IDENTITY, logBytes: logBytes ?? SMALLEST_LOG_BYTES, createdBytes: 0 };
  }
}

/** The medium, continued with private zeros if it ends before a heap with this log could. */
function padded(media: Media, logBytes: number): Segments {
  const leastBytes = Region.Log + logBytes + Bytes.Page;
  if (media.size() >= leastBytes) return new Segments(media);
  const copy = new Uint8Array(leastBytes);
  copy.set(media.view(0, media.size()));
  return new Segments({ size: () => leastBytes, view: () => copy });
}
