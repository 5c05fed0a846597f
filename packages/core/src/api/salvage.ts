import { invalidArgument, PnvmError } from '../common/errors.js';
import { FileLocks } from '../engine/concurrency/file-locks.js';
import { attachDeadline, Engine } from '../engine/engine.js';
import { initializeHeap, SMALLEST_HEAP_BYTES } from '../engine/format/initialize.js';
import { LARGEST_HEAP_BYTES } from '../engine/format/units.js';
import { identifyTarget } from '../engine/media/file-media.js';
import type { Media } from '../engine/media/media.js';
import { openWithGuess } from '../tools/damaged-file.js';
import { rebuild, type SalvageReport } from '../tools/salvage/rebuild.js';
import { attachTo } from './attachment.js';
import { createAt } from './create.js';
import { mediaAt } from './open.js';
import { pathFrom, settingsFrom, type OpenOptions, type Settings } from './options.js';

/** Nobody sees the new heap until it is whole and synced, so no commit on the way needs a flush. */
export const DRAFT_DURABILITY = 'process';

/**
 * Builds a sound heap in a new file, from all that can be read of one that it never writes to. Only
 * `replace` lets the new heap take the place of a file.
 */
export function salvageHeap(
  path: string | URL,
  output: string | URL,
  { replace = false, ...options }: Pick<OpenOptions, 'lockTimeoutMs'> & { replace?: boolean } = {},
): SalvageReport {
  const settings = settingsFrom('salvageHeap', options, ['lockTimeoutMs']);
  const file = pathFrom(output);
  // A device cannot appear all at once, and half a salvage would pass for a whole one.
  if (identifyTarget(file) === 'device')
    throw invalidArgument(
      `${file} is a device. Salvage to a file, and copy that with "pnvm backup".`,
    );
  const media = mediaAt(pathFrom(path), false, settings);
  try {
    // With the open lock held, the heap cannot be replaced by its own salvage, under any name.
    new FileLocks(media).lockOpen(attachDeadline(media.path, settings.lockTimeoutMs));
    const source = new Engine(openWithGuess(media), settings.lockTimeoutMs);
    return createAt(file, DRAFT_DURABILITY, replace, (draft) =>
      salvageOnto(source, draft, settings),
    );
  } finally {
    media.close();
  }
}

/** Writes the new heap to a medium, which it syncs and closes. The source must not be attached. */
export function salvageOnto(source: Engine, media: Media, settings: Settings): SalvageReport {
  const { control, locks, file } = source;
  const seqlock = control.seqlock();
  const requireQuiet = (): void => {
    if (!locks.othersAreAttached() && control.seqlock() === seqlock) return;
    throw new PnvmError('IN_USE', `A program is writing to ${file.media.path}. Stop it first.`);
  };
  requireQuiet();
  source.readAsFound();
  // A new heap's log takes a quarter of it, so this gives the same log as before.
  const sizeBytes = Math.max(SMALLEST_HEAP_BYTES, 4 * file.superblock.logBytes);
  initializeHeap(media, { sizeBytes, maxBytes: LARGEST_HEAP_BYTES });
  return attachTo(media, settings, (target) => {
    target.engine.attach(() => undefined);
    let report: SalvageReport;
    try {
      report = target.write(() => rebuild(source, target.engine));
    } finally {
      requireQuiet();
    }
    target.closeAndTruncate();
    return report;
  });
}
