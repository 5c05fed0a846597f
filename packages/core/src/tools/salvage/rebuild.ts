// Salvage builds a new heap from all that can be read of a damaged one. It replays what is left of the
// log, numbers every allocation, has each structure copy its objects, and puts what no root leads to in
// lost+found. `mend.ts` is the lesser repair, in place, for damage that touches no data.
import { withHeadroom } from '../../engine/allocator/block-supply.js';
import type { Engine } from '../../engine/engine.js';
import { State } from '../../engine/format/state.js';
import { Bytes, LARGEST_HEAP_BYTES, roundUp } from '../../engine/format/units.js';
import { compareSums } from '../fsck/mismatches.js';
import { describeMismatches, type Suspect } from '../fsck/suspects.js';
import { findFrontier, noteUnreadableBlocks } from './extent.js';
import { Losses, type Loss } from './losses.js';
import { LostAndFound } from './lost-and-found.js';
import { ObjectSalvage } from './objects.js';
import { replayWhatIsLeft } from './replay.js';
import { Site } from './site.js';

export interface SalvageReport {
  /** The objects that could be read. */
  readonly objects: number;
  /** The root that holds the orphans, if there are any. */
  readonly lostAndFound?: string;
  /** How many elements that array has. Each may lead to many objects. */
  readonly orphans: number;
  /** References to no object, now `null`, where nothing shows whether it was freed or destroyed. */
  readonly danglingReferences: number;
  readonly losses: readonly Loss[];
  /** How many more losses there were than are listed. */
  readonly omittedLosses: number;
  /** The bytes that failed their checksum. Single bits were flipped back; the rest may hold wrong values. */
  readonly suspects: readonly Suspect[];
}

/**
 * Fills an empty heap, within its outermost transaction, with all that can be read of a damaged one.
 * It goes by the blocks themselves, and so needs neither the roots nor any index. The source must
 * not have been attached, and cannot be used afterwards.
 */
export function rebuild(source: Engine, target: Engine): SalvageReport {
  const losses = new Losses();
  const isLogWhole = replayWhatIsLeft(source, losses);
  source.memory.refresh();
  const mismatches = compareSums(source)?.mismatches ?? [];
  for (const { start, bit } of mismatches)
    if (bit !== undefined) source.memory.setU8(start, 0, source.memory.u8(start, 0) ^ (1 << bit));
  const isCutShort = findFrontier(source, isLogWhole, losses);
  noteUnreadableBlocks(source.memory, losses);

  const site = new Site(source, target, losses, isCutShort);
  const objects = new ObjectSalvage(site);
  objects.copyAll();
  const found = new LostAndFound(site);
  found.fill();
  carrySettings(source, target);
  return {
    objects: objects.objects,
    ...(found.name && { lostAndFound: found.name }),
    orphans: found.orphans,
    danglingReferences: site.values.danglingReferences,
    losses: losses.list(site.target),
    omittedLosses: losses.omitted,
    suspects: describeMismatches(site.source, mismatches),
  };
}

/** Copies the low-level flag, and the size limit unless that is damaged or the new heap needs more. */
function carrySettings({ memory: from }: Engine, { memory, transactions }: Engine): void {
  transactions.commit();
  const { state } = memory;
  memory.setU8(state, State.DirectWrites, Number(from.u8(from.state, State.DirectWrites) !== 0));
  const limit = from.u48(from.state, State.MaxBytes);
  if (limit < from.spanBytes || limit > LARGEST_HEAP_BYTES || limit % Bytes.Page !== 0) return;
  const maxBytes = Math.max(
    limit,
    roundUp(withHeadroom(memory.blockCount * Bytes.Block), Bytes.Page),
  );
  memory.setU48(state, State.MaxBytes, maxBytes);
  memory.setU48(state, State.FileBytes, Math.min(maxBytes, memory.readState(State.FileBytes)));
}
