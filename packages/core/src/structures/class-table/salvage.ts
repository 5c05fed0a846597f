import { unlessDamaged } from '../../common/errors.js';
import { ClassId, isCell } from '../../engine/format/blocks.js';
import type { Address } from '../../engine/format/units.js';
import type { ObjectStore } from '../../objects/store.js';
import type { Losses } from '../../tools/salvage/losses.js';
import type { Inventory } from '../contract/inventory.js';
import { RECOVER_OWED } from '../layouts.js';
import { Tag } from '../slot/layout.js';
import { parseDescriptor, type Descriptor } from './descriptor.js';
import type { Layout } from './layout.js';

interface Copy {
  readonly allocation: Address;
  readonly text: string;
  readonly descriptor: Descriptor;
}

/**
 * Gives the new heap every class of which a descriptor can be read, and returns them by their old
 * ids. A descriptor names its own id, so the tree that led to it is not needed.
 */
export function copyClasses(
  inventory: Inventory,
  target: ObjectStore,
  losses: Losses,
): Map<number, Layout> {
  const layouts = new Map<number, Layout>();
  for (const [id, copies] of [...findCopies(inventory)].sort(([a], [b]) => a - b)) {
    const hasTwin = (copy: Copy): boolean =>
      copies.some((other) => other !== copy && other.text === copy.text);
    const chosen = copies.find(hasTwin) ?? copies[0];
    if (copies.length > 1 && !hasTwin(chosen))
      losses.add(
        `the descriptors of class ${id} differ, so a name in it may be wrong`,
        chosen.allocation,
      );
    const layout = target.classes.provide(chosen.descriptor);
    const isOwed = copies.some(
      ({ allocation }) => inventory.structures.memory.u8(allocation, RECOVER_OWED) !== 0,
    );
    if (isOwed) target.classes.setRecoverOwed(layout.id, true);
    layouts.set(id, layout);
    target.engine.transactions.commitIfLarge();
  }
  return layouts;
}

function findCopies(inventory: Inventory): Map<number, Copy[]> {
  const { blobs } = inventory.structures.slots;
  const copies = new Map<number, Copy[]>();
  inventory.forEach(ClassId.Descriptor, ClassId.Descriptor, (allocation) =>
    unlessDamaged(() => {
      const text = blobs.read(allocation, Tag.Latin1, ClassId.Descriptor) as string;
      const id = Number(/^\{"id":(\d{2,5}),[ -~]*$/.exec(text)?.[1]);
      if (isCell(allocation) || !(id >= ClassId.FirstDescribed && id <= ClassId.Last)) return;
      const copy = { allocation, text, descriptor: parseDescriptor(text, id) };
      copies.set(id, [...(copies.get(id) ?? []), copy]);
    }),
  );
  return copies;
}
