import { unlessDamaged } from '../../common/errors.js';
import { ClassId, isCell } from '../../engine/format/blocks.js';
import type { Address } from '../../engine/format/units.js';
import type { Inventory } from '../contract/inventory.js';
import type { SalvageSite } from '../contract/salvage.js';
import type { Blobs } from '../slot/blobs.js';
import { Tag } from '../slot/layout.js';
import { RECOVER_OWED } from './class-table.js';
import { parseLayout, type Layout } from './layout.js';

interface Copy {
  readonly allocation: Address;
  readonly text: string;
  readonly layout: Layout;
}

/**
 * Gives the new heap every class of which a descriptor can be read, and returns them by their old
 * ids. A descriptor names its own id, so the tree that led to it is not needed.
 */
export function copyClasses(site: Omit<SalvageSite, 'layouts'>): Map<number, Layout> {
  const { source, target, losses } = site;
  const layouts = new Map<number, Layout>();
  const copiesById = findCopies(site.inventory, source.slots.blobs);
  for (const [id, copies] of [...copiesById].sort(([a], [b]) => a - b)) {
    const hasTwin = (copy: Copy): boolean =>
      copies.some((other) => other !== copy && other.text === copy.text);
    const chosen = copies.find(hasTwin) ?? copies[0];
    if (copies.length > 1 && !hasTwin(chosen))
      losses.add(
        `the descriptors of class ${id} differ, so a name in it may be wrong`,
        chosen.allocation,
      );
    const layout = target.classes.provide(chosen.layout.descriptor, chosen.layout.isPacked);
    const isOwed = copies.some(
      ({ allocation }) => source.memory.u8(allocation, RECOVER_OWED) !== 0,
    );
    if (isOwed) target.classes.setRecoverOwed(layout.id, true);
    layouts.set(id, layout);
    site.commitIfLarge();
  }
  return layouts;
}

function findCopies(inventory: Inventory, blobs: Blobs): Map<number, Copy[]> {
  const copies = new Map<number, Copy[]>();
  inventory.forEach([ClassId.Descriptor], (allocation) =>
    unlessDamaged(() => {
      const text = blobs.read(allocation, Tag.Latin1, ClassId.Descriptor) as string;
      const id = Number(/^\{"id":(\d{2,5}),[ -~]*$/.exec(text)?.[1]);
      if (isCell(allocation) || !(id >= ClassId.FirstDescribed && id <= ClassId.Last)) return;
      const copy = { allocation, text, layout: parseLayout(text, id) };
      copies.set(id, [...(copies.get(id) ?? []), copy]);
    }),
  );
  return copies;
}
