import { NumberList } from '../../common/number-list.js';
import { Chain, ClassId, isCell } from '../../engine/format/blocks.js';
import { plus, startOf, type Address } from '../../engine/format/units.js';
import type { SalvageSite } from '../contract/salvage.js';
import { KeyedSalvager, type KeyedCopy } from '../keyed/salvage.js';
import { Slot, Tag } from '../slot/layout.js';
import { BTrees } from './btrees.js';
import { BTreeHeader, childLink, Node } from './nodes.js';

const COLLECTIONS = [ClassId.SortedMap, ClassId.SortedSet];
const LEAF_SLOTS = Chain.PayloadBytes / Slot.Bytes;

const keyIn = (node: Address, index: number): Address => plus(node, Node.Keys + index * Slot.Bytes);

/** A leaf bears the id of its collection. Where an id is damaged, the branches still tell. */
export class BTreeSalvager extends KeyedSalvager {
  private readonly maps = new BTrees(this.site.target, true);
  private readonly sets = new BTrees(this.site.target, false);

  constructor(site: SalvageSite) {
    super(site);
    const { inventory, groups, source } = site;
    const enrolled = new NumberList();
    const enrol = (number: number, isHead: boolean): void => {
      groups.enrol(number, ClassId.SortedLeaf, isHead);
      enrolled.push(number);
    };
    this.eachCollection(COLLECTIONS, (_, number) => enrol(number, true));
    inventory.forEach([ClassId.SortedLeaf], (leaf, number) => isCell(leaf) || enrol(number, false));

    const idOf = (number: number): number => source.allocations.markOf(inventory.addressOf(number));
    const byId = enrolled.view().sort((a, b) => idOf(a) - idOf(b));
    for (let at = 1; at < byId.length; at++)
      if (idOf(byId[at - 1]) === idOf(byId[at])) groups.join(byId[at - 1], byId[at]);
    this.eachCollection(COLLECTIONS, (payload, number) =>
      this.joinBelow(plus(payload, BTreeHeader.Root), number, 0),
    );
  }

  copyFragments(): void {
    const { inventory, source } = this.site;
    // Only in a map's leaf does a slot past the count hold anything.
    this.copyOrphans([ClassId.SortedLeaf], (leaf) => {
      const count = source.memory.u8(leaf, Node.Count);
      const isMap = count < LEAF_SLOTS && source.slots.tagOf(keyIn(leaf, count)) !== Tag.Empty;
      return isMap ? ClassId.SortedMap : ClassId.SortedSet;
    });
    // The keys of a branch only repeat those of leaves, so their blobs are no lost values.
    inventory.forEach([ClassId.SortedBranch], (branch) => {
      for (let key = 0; key < Node.BranchKeys && !isCell(branch); key++) {
        const blob = source.slots.blobOf(keyIn(branch, key));
        if (inventory.classAt(blob) === ClassId.Blob) inventory.claimed.add(blob);
      }
    });
  }

  protected describeCopy(classId: number, body: Address): KeyedCopy {
    return { body, index: classId === ClassId.SortedMap ? this.maps : this.sets, keys: 'sortable' };
  }

  protected copyMembers(leaves: Float64Array, copy: KeyedCopy): number {
    const width = copy.index.hasValues ? 2 : 1;
    let found = 0;
    for (const leaf of leaves as Iterable<Address>) {
      for (let index = 0; index + width <= LEAF_SLOTS; index += width) {
        if (this.site.source.slots.tagOf(keyIn(leaf, index)) === Tag.Empty) continue;
        this.copyEntry(keyIn(leaf, index), copy);
        found++;
      }
    }
    return found;
  }

  /** Trusts no count and no height, and follows every link that leads to a node. */
  private joinBelow(link: Address, collection: number, depth: number): void {
    const { inventory, groups, source } = this.site;
    const node = startOf(source.memory.block(link, 0));
    const classId = inventory.classAt(node);
    if (classId === ClassId.SortedLeaf) groups.join(collection, inventory.numberAt(node));
    if (classId !== ClassId.SortedBranch || depth > BTreeHeader.GreatestHeight) return;
    if (!inventory.claimed.add(node)) return;
    for (let child = 0; child <= Node.BranchKeys; child++)
      this.joinBelow(childLink(node, child), collection, depth + 1);
  }
}
