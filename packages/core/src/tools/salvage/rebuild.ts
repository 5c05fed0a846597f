import { withHeadroom } from '../../engine/allocator/block-supply.js';
import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import { State } from '../../engine/format/state.js';
import { Bytes, LARGEST_HEAP_BYTES, roundUp } from '../../engine/format/units.js';
import type { ObjectStore } from '../../objects/store.js';
import { ArrayRescue } from '../../structures/array/salvage.js';
import { copyClasses } from '../../structures/class-table/salvage.js';
import { Inventory } from '../../structures/contract/inventory.js';
import { KeyedRescue } from '../../structures/keyed/salvage.js';
import { findFrontier, noteUnreadableBlocks } from './extent.js';
import { Losses, type Loss } from './losses.js';
import { LostAndFound, type Found } from './lost-and-found.js';
import { ObjectSalvage } from './objects.js';
import { replayWhatIsLeft } from './replay.js';
import { ValueSalvage } from './values.js';

export interface SalvageReport extends Found {
  /** The objects that could be read. */
  readonly objects: number;
  /** References to no object, now `null`, where nothing shows whether it was freed or destroyed. */
  readonly danglingReferences: number;
  readonly losses: readonly Loss[];
  /** How many more losses there were than are listed. */
  readonly omittedLosses: number;
}

/**
 * Fills an empty heap, within its outermost transaction, with all that can be read of a damaged one.
 * It goes by the blocks themselves, and so needs neither the roots nor any index. The source must
 * not have been attached, and is good for nothing else afterwards.
 */
export function rebuild(source: ObjectStore, target: ObjectStore): SalvageReport {
  const losses = new Losses();
  const isLogWhole = replayWhatIsLeft(source.engine, losses);
  const isCutShort = findFrontier(source.engine, isLogWhole, losses);
  noteUnreadableBlocks(source.structures.memory, losses);

  const inventory = new Inventory(source.structures);
  const values = new ValueSalvage(inventory, source, target, losses, isCutShort);
  const site = { source, inventory, target, values, losses };
  const arrays = new ArrayRescue(site);
  const keyed = new KeyedRescue(site);
  const objects = new ObjectSalvage(site, copyClasses(inventory, target, losses), arrays, keyed);
  objects.createAll();
  objects.fillAll();

  const lostAndFound = new LostAndFound(site);
  keyed.copyFragments((classId) => lostAndFound.createFragment(classId));
  arrays.copyFragments(() => payloadOf(lostAndFound.createFragment(ClassId.Array)));
  const found = lostAndFound.attach();
  carrySettings(source, target);
  return {
    objects: objects.objects,
    ...found,
    danglingReferences: values.danglingReferences,
    losses: losses.list(target),
    omittedLosses: losses.omitted,
  };
}

/** The limit on the size stays, unless it is itself damaged or the new heap needs more. */
function carrySettings(
  { structures: { memory: from } }: ObjectStore,
  { structures: { memory }, engine }: ObjectStore,
): void {
  engine.transactions.commit();
  const { state } = memory;
  memory.setU8(state, State.DirectWrites, Number(from.u8(from.state, State.DirectWrites) !== 0));
  const limit = from.u48(from.state, State.MaxBytes);
  if (limit < from.spanBytes || limit > LARGEST_HEAP_BYTES || limit % Bytes.Page !== 0) return;
  const maxBytes = Math.max(
    limit,
    roundUp(withHeadroom(memory.blockCount * Bytes.Block), Bytes.Page),
  );
  memory.setU48(state, State.MaxBytes, maxBytes);
  memory.setU48(state, State.FileBytes, Math.min(maxBytes, memory.u48(state, State.FileBytes)));
}
