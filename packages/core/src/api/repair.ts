import { hasCode, PnvmError } from '../common/errors.js';
import { requireOneNode } from '../engine/concurrency/device-claims.js';
import { FileLocks } from '../engine/concurrency/file-locks.js';
import { Engine } from '../engine/engine.js';
import { looksLikeHeap } from '../engine/format/superblock.js';
import { FileMedia } from '../engine/media/file-media.js';
import type { Media } from '../engine/media/media.js';
import { Segments } from '../engine/media/segments.js';
import type { CheckReport, Remedy } from '../tools/fsck/findings.js';
import { mendAllocator, mendSuperblock } from '../tools/salvage/mend.js';
import { acceptBlocks, flipBitsBack } from '../tools/salvage/mend-sums.js';
import type { SalvageReport } from '../tools/salvage/rebuild.js';
import { attachTo } from './attachment.js';
import { checkOn, lockCurrent } from './open.js';
import { pathFrom, settingsFrom, type Settings } from './options.js';
import { Replacement } from './replacement.js';
import { DRAFT_DURABILITY, salvageOnto } from './salvage.js';

export interface RepairReport {
  readonly before: CheckReport;
  /** What was done. */
  readonly remedy: Remedy;
  /** Why damage was left as it is, and what to do instead. */
  readonly obstacle?: string;
  /** After a rebuild: what it saved and lost, and the name that the damaged file now has. */
  readonly salvage?: SalvageReport;
  readonly original?: string;
  readonly after: CheckReport;
}

/** Checks a heap, repairs it, and checks it again. It refuses a heap that anyone has open. */
export function repairHeap(path: string | URL): RepairReport {
  const settings = settingsFrom('repairHeap', {}, []);
  const media = lockCurrent(pathFrom(path), settings, (locks) => locks.lockExclusively());
  return repairOn(media, settings);
}

/** Repairs the heap on a writable medium, and closes it. */
export function repairOn(media: Media, settings: Settings): RepairReport {
  try {
    new FileLocks(media).lockExclusively();
    if (media.deviceNode && looksLikeHeap(new Segments(media))) requireOneNode(media);
    const before = checkOn(borrow(media, false), settings);
    return { before, remedy: 'none', after: before, ...carryOut(before, media, settings) };
  } finally {
    media.close();
  }
}

function carryOut(plan: CheckReport, media: Media, settings: Settings): Partial<RepairReport> {
  const { path } = media;
  const salvage = `"pnvm recover ${path} --salvage --output FILE"`;
  if (plan.ok) return {};
  if (plan.remedy === 'none')
    return { obstacle: `Too little is left to repair it. Restore a backup, or try ${salvage}.` };
  if (plan.remedy === 'rebuild' && !media.growable) {
    const steps = `Run ${salvage}, and then "pnvm backup FILE ${path} --force".`;
    return { obstacle: `It must be rebuilt, and a device has no room for two heaps. ${steps}` };
  }
  try {
    if (plan.remedy === 'rebuild') return replace(media, settings);
    mend(plan, borrow(media, true), settings);
    return { remedy: 'mend', after: checkOn(borrow(media, false), settings) };
  } catch (error) {
    if (!hasCode(error, 'DISK_FULL')) throw error;
    return { obstacle: `The disk is full. Make room, or run ${salvage} with FILE on another.` };
  }
}

function mend(plan: CheckReport, media: Media, settings: Settings): void {
  attachTo(media, settings, (attachment) => {
    const { engine } = attachment;
    mendSuperblock(engine.file);
    // This replays the log and no more: recovering objects would free them into the broken lists.
    engine.attach(() => undefined);
    attachment.write(() => {
      flipBitsBack(engine);
      mendAllocator(engine, plan);
      acceptBlocks(engine);
    });
    engine.close();
  });
}

/** Builds a new heap beside the damaged one, and lets it take that one's place only if it is sound. */
function replace(media: Media, settings: Settings): Partial<RepairReport> {
  const replacement = new Replacement(media.path);
  try {
    const open = (writable: boolean): Media =>
      new FileMedia(media.path, writable, DRAFT_DURABILITY, replacement.draft);
    const draft = open(true);
    let salvage: SalvageReport;
    try {
      const source = Engine.open(borrow(media, false), settings.lockTimeoutMs);
      salvage = salvageOnto(source, draft, settings);
    } finally {
      draft.close();
    }
    const after = checkOn(open(false), settings);
    if (after.ok) return { remedy: 'rebuild', salvage, original: replacement.swapIn(), after };
    const why = after.findings.find(({ severity }) => severity === 'damage')?.message;
    throw new PnvmError('CORRUPT', `Rebuilding ${media.path} failed, and it is as it was: ${why}.`);
  } finally {
    replacement.discard();
  }
}

/**
 * Lends the medium to one step of the repair. The step can neither close it nor touch its locks, which
 * would let other programs in between two steps.
 */
function borrow(media: Media, writable: boolean): Media {
  const overrides = { writable, tryLock: () => true, unlock() {}, close() {} };
  return new Proxy(media, {
    get(_, name): unknown {
      const member: unknown = Reflect.get(name in overrides ? overrides : media, name);
      return typeof member === 'function' ? member.bind(media) : member;
    },
  });
}
