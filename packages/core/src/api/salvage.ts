import { invalidArgument, PnvmError } from '../common/errors.js';
import { initializeHeap, SMALLEST_HEAP_BYTES } from '../engine/format/initialize.js';
import { State } from '../engine/format/state.js';
import { LARGEST_HEAP_BYTES } from '../engine/format/units.js';
import { identifyTarget } from '../engine/media/file-media.js';
import type { Media } from '../engine/media/media.js';
import { guessHead } from '../tools/salvage/guessed-superblock.js';
import { rebuild, type SalvageReport } from '../tools/salvage/rebuild.js';
import { Attachment, attachTo } from './attachment.js';
import { withHead } from './borrowed-media.js';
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
    const head = guessHead(media);
    // This takes the open lock, so the heap cannot be replaced by its own salvage, under any name.
    const source = new Attachment(head ? withHead(media, head) : media, settings);
    let report: SalvageReport | undefined;
    createAt(
      file,
      DRAFT_DURABILITY,
      replace,
      (draft) => (report = salvageOnto(source, draft, settings)),
    );
    return report as SalvageReport;
  } finally {
    media.close();
  }
}

/** Lays the new heap on a medium, which it syncs and closes. The source must not be attached. */
export function salvageOnto(source: Attachment, media: Media, settings: Settings): SalvageReport {
  const { control, locks, file } = source.engine;
  const seqlock = control.seqlock();
  const requireQuiet = (): void => {
    if (!locks.othersAreAttached() && control.seqlock() === seqlock) return;
    throw new PnvmError('IN_USE', `A program is writing to ${file.media.path}. Stop it first.`);
  };
  requireQuiet();
  // A new heap's log takes a quarter of it, so this gives the same log as before.
  const sizeBytes = Math.max(SMALLEST_HEAP_BYTES, 4 * file.superblock.logBytes);
  initializeHeap(media, { sizeBytes, maxBytes: LARGEST_HEAP_BYTES });
  return attachTo(media, settings, (target) => {
    const { engine } = target;
    engine.attach(() => undefined);
    const report = target.write(() => rebuild(source.engine, engine));
    requireQuiet();
    const fileBytes = engine.memory.u48(engine.memory.state, State.FileBytes);
    engine.close(() => {
      if (fileBytes < media.size()) media.truncate(fileBytes);
    });
    return report;
  });
}
