import { randomBytes } from 'node:crypto';
import {
  closeSync,
  linkSync,
  lstatSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { constants } from 'node:os';
import { dirname, join } from 'node:path';
import { invalidArgument, PnvmError } from '../common/errors.js';
import { requireOneNode } from '../engine/concurrency/device-claims.js';
import { FileLocks } from '../engine/concurrency/file-locks.js';
import { initializeHeap, type Geometry } from '../engine/format/initialize.js';
import { Region } from '../engine/format/regions.js';
import { Bytes, LARGEST_HEAP_BYTES } from '../engine/format/units.js';
import { FileMedia, identifyTarget } from '../engine/media/file-media.js';
import type { Durability, Media } from '../engine/media/media.js';
import { describeBrokenLink, obstacleTo, targetOfBrokenLink } from '../engine/media/missing.js';
import { syncName } from '../engine/media/names.js';
import { attempt, errorNumber } from '../engine/media/system-errors.js';
import type { Settings } from './options.js';

const DEFAULT_SIZE_BYTES = 4 * Bytes.MiB;

/** A device whose start is all zeros holds no file system, pool or heap that anyone could open. */
const BLANK_BYTES = 2 * Bytes.MiB;

export function isBlankDevice(media: Media): boolean {
  const start = media.view(0, Math.min(BLANK_BYTES, media.size()));
  const parts = [start.subarray(0, Region.Claims), start.subarray(Region.ClaimsEnd)];
  return !parts.some((part) => part.some(Boolean));
}

/** Writes a heap onto a new file, or onto a device. */
type Lay<R> = (media: Media) => R;

/** Puts a heap at `path`, all at once. Only `replace` lets it take the place of anything. */
export function createAt<R>(
  path: string,
  durability: Durability,
  replace: boolean,
  lay: Lay<R>,
): R {
  const target = identifyTarget(path);
  if (target === 'missing')
    return createFile(path, vacancyAt(path, replace), durability, false, lay);
  if (target === 'file' && !replace) throw alreadyExists(path);
  const media = new FileMedia(path, true, durability);
  try {
    if (!replace && !isBlankDevice(media)) throw alreadyExists(path, 'is not blank');
    new FileLocks(media).lockExclusively();
    requireOneNode(media);
    if (target === 'file') return createFile(path, realpathSync(path), durability, true, lay);
    if (replace || isBlankDevice(media)) return lay(media);
    throw alreadyExists(path, 'is not blank');
  } finally {
    media.closeQuietly();
  }
}

export function createEmptyAt(path: string, settings: Settings, replace: boolean): void {
  createAt(path, settings.durability, replace, (media) =>
    initializeHeap(media, geometryFor(media, settings)),
  );
}

function geometryFor(media: Media, { sizeBytes, maxBytes }: Settings): Geometry {
  if (media.growable) {
    const limit = maxBytes ?? LARGEST_HEAP_BYTES;
    return { sizeBytes: sizeBytes ?? Math.min(DEFAULT_SIZE_BYTES, limit), maxBytes: limit };
  }
  const deviceBytes = Math.min(media.size(), LARGEST_HEAP_BYTES);
  const wantedBytes = maxBytes ?? sizeBytes ?? 0;
  if (wantedBytes > deviceBytes) {
    throw invalidArgument(
      `${media.path} holds ${deviceBytes} bytes, which is less than the ${wantedBytes} asked for.`,
    );
  }
  return { sizeBytes: maxBytes ?? deviceBytes, maxBytes: maxBytes ?? deviceBytes };
}

/** Where a new file goes. A broken link may lead to a volume that is not mounted, so it needs `replace`. */
function vacancyAt(path: string, replace: boolean): string {
  const obstacle = obstacleTo(path);
  if (obstacle !== undefined)
    throw new PnvmError('NOT_FOUND', `Cannot create ${path}: ${obstacle}. Check the path.`);
  const target = targetOfBrokenLink(path);
  if (target === undefined || replace) return target ?? path;
  throw new PnvmError('ALREADY_EXISTS', describeBrokenLink(path, target));
}

/** Builds the heap under another name, so that a crash leaves either all of it or none. */
function createFile<R>(
  shownPath: string,
  path: string,
  durability: Durability,
  replace: boolean,
  lay: Lay<R>,
): R {
  const draft = join(dirname(path), `.pnvm-${randomBytes(6).toString('hex')}.tmp`);
  attempt('create', shownPath, () => closeSync(openSync(draft, 'wx', 0o600)));
  let result: R;
  try {
    const media = new FileMedia(shownPath, true, durability, draft);
    try {
      result = lay(media);
    } finally {
      media.closeQuietly();
    }
    attempt('create', shownPath, () => {
      if (replace) renameSync(draft, path);
      else linkOnce(draft, path);
    });
  } finally {
    rmSync(draft, { force: true });
  }
  // A crash must not take the name away from a heap that has acknowledged commits.
  syncName(shownPath);
  return result;
}

/** Unlike `rename`, `link` fails if the name is taken, even by a creator that is racing this one. */
function linkOnce(draft: string, path: string): void {
  try {
    linkSync(draft, path);
  } catch (error) {
    if (lstatSync(path, { throwIfNoEntry: false }) !== undefined) throw alreadyExists(path);
    const { EPERM, ENOTSUP } = constants.errno;
    if (![EPERM, ENOTSUP].includes(errorNumber(error) ?? 0)) throw error;
    // This file system has no hard links.
    renameSync(draft, path);
  }
}

function alreadyExists(path: string, how = 'already exists'): PnvmError {
  return new PnvmError(
    'ALREADY_EXISTS',
    `${path} ${how}. Choose another path, or let the pnvm command replace it with --force.`,
  );
}
