import { unlessDamaged } from '../../common/errors.js';
import { NumberList } from '../../common/number-list.js';
import { ClassId, isCell, payloadOf } from '../../engine/format/blocks.js';
import { NO_ADDRESS, plus, type Address, type ObjectId } from '../../engine/format/units.js';
import type { SalvageSite } from '../../structures/contract/salvage.js';
import { ArrayHeader, Node, Table } from '../../structures/layouts.js';
import { Marker } from '../../structures/marker.js';
import { Slot, Tag } from '../../structures/slot/layout.js';
import { Reference, type Value } from '../../structures/slot/values.js';

const NAME = 'lost+found';

export interface Found {
  /** The root that holds the orphans, if there are any. */
  readonly lostAndFound?: string;
  /** How many elements that array has. Each may lead to many objects. */
  readonly orphans: number;
}

/** Gathers what can be read, but that no root leads to. */
export class LostAndFound {
  /** The collections that were made of parts whose own is gone. */
  private readonly fragments = new NumberList<Address>();
  private shelf: { name: string; array: Address } | undefined;
  private orphans = 0;

  constructor(private readonly site: SalvageSite) {}

  createFragment(classId: number): Address {
    const { target, losses } = this.site;
    const { address } = target.create(
      classId,
      classId === ClassId.Array ? ArrayHeader.Bytes : Table.Bytes,
    );
    this.fragments.push(address);
    return (losses.holder = address);
  }

  /** Once everything is copied. */
  attach(): Found {
    const { allocations } = this.site.target.structures;
    this.site.losses.holder = NO_ADDRESS;
    for (const object of this.findOrphans())
      this.shelve(
        new Reference(object as Address, allocations.markOf(object as Address) as ObjectId),
      );
    this.shelveLooseValues();
    return { ...(this.shelf && { lostAndFound: this.shelf.name }), orphans: this.orphans };
  }

  /** The fewest that lead to all the rest: those that nothing refers to, and then one of each cycle. */
  private findOrphans(): Float64Array {
    const { target, values } = this.site;
    const { allocations } = target.structures;
    const marker = new Marker(target);
    const orphans = new NumberList<Address>();
    const consider = (object: Address): void => {
      if (object === NO_ADDRESS || marker.reached.has(object)) return;
      if (allocations.classAt(object) !== 0 && !allocations.valid) return;
      orphans.push(object);
      marker.mark(object);
    };
    for (const fragment of this.fragments.view()) consider(fragment as Address);
    values.copies.forEach(
      (copy, number) => values.isReferredTo[number] || consider(copy as Address),
    );
    for (const copy of values.copies) consider(copy as Address);
    return orphans.view();
  }

  /** Only its slot knew whether a blob was text, so one that has lost its slot becomes a `Buffer`. */
  private shelveLooseValues(): void {
    const { inventory, source, losses } = this.site;
    const { slots } = source.structures;
    inventory.forEach(ClassId.SortedBranch, ClassId.SortedBranch, (branch) => {
      // The keys of a branch only repeat those of leaves.
      for (let key = 0; key < Node.BranchKeys && !isCell(branch); key++) {
        const blob = slots.blobOf(plus(branch, Node.Keys + key * Slot.Bytes));
        if (inventory.classAt(blob) === ClassId.Blob) inventory.claimed.add(blob);
      }
    });
    inventory.forEach(ClassId.Blob, ClassId.Blob, (blob) => {
      if (inventory.claimed.has(blob)) return;
      const bytes = unlessDamaged(() => slots.blobs.read(blob, Tag.FirstBinary + 1));
      if (bytes === undefined)
        losses.add('a long value is dropped, since a part of it is gone', blob);
      else this.shelve(bytes);
    });
  }

  private shelve(value: Value): void {
    const { structures, engine } = this.site.target;
    this.shelf ??= this.createShelf();
    structures.arrays.set(payloadOf(this.shelf.array), this.orphans++, value);
    engine.transactions.commitIfLarge();
  }

  /** An earlier salvage may have taken the name. */
  private createShelf(): { name: string; array: Address } {
    const { target } = this.site;
    const { tables } = target.structures;
    const roots = payloadOf(target.roots.address);
    let name = NAME;
    for (let count = 2; tables.find(roots, name) !== NO_ADDRESS; count++) name = `${NAME}-${count}`;
    const array = target.create(ClassId.Array, ArrayHeader.Bytes);
    tables.set(roots, name, array);
    return { name, array: array.address };
  }
}
