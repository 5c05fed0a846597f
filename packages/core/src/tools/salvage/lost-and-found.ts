import { unlessDamaged } from '../../common/errors.js';
import { NumberList } from '../../common/number-list.js';
import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import { NO_ADDRESS, type Address, type ObjectId } from '../../engine/format/units.js';
import { Marker } from '../../structures/marker.js';
import { Tag } from '../../structures/slot/layout.js';
import { Reference, type Value } from '../../structures/slot/values.js';
import type { Site } from './site.js';

const NAME = 'lost+found';

export interface Found {
  /** The root that holds the orphans, if there are any. */
  readonly lostAndFound?: string;
  /** How many elements that array has. Each may lead to many objects. */
  readonly orphans: number;
}

/** Gathers what can be read, but that no root leads to. */
export class LostAndFound {
  private shelf: { name: string; array: Address } | undefined;
  private orphans = 0;

  constructor(private readonly site: Site) {}

  /** Once everything is copied. */
  attach(): Found {
    const { allocations } = this.site.target;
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
    const { allocations } = target;
    const marker = new Marker(target);
    const orphans = new NumberList<Address>();
    const consider = (object: Address): void => {
      if (object === NO_ADDRESS || marker.reached.has(object)) return;
      if (allocations.classAt(object) !== 0 && !allocations.valid) return;
      orphans.push(object);
      marker.mark(object);
    };
    for (const fragment of this.site.fragments.view()) consider(fragment as Address);
    values.copies.forEach(
      (copy, number) => values.isReferredTo[number] || consider(copy as Address),
    );
    for (const copy of values.copies) consider(copy as Address);
    return orphans.view();
  }

  /** Only its slot knew whether a blob was text, so one that has lost its slot becomes a `Buffer`. */
  private shelveLooseValues(): void {
    const { inventory, source, losses } = this.site;
    const { slots } = source;
    inventory.forEach([ClassId.Blob], (blob) => {
      if (inventory.claimed.has(blob)) return;
      const bytes = unlessDamaged(() => slots.blobs.read(blob, Tag.FirstBinary + 1));
      if (bytes === undefined)
        losses.add('a long value is dropped, since a part of it is gone', blob);
      else this.shelve(bytes);
    });
  }

  private shelve(value: Value): void {
    this.shelf ??= this.createShelf();
    this.site.target.arrays.set(payloadOf(this.shelf.array), this.orphans++, value);
    this.site.commitIfLarge();
  }

  /** An earlier salvage may have taken the name. */
  private createShelf(): { name: string; array: Address } {
    const { target } = this.site;
    const { maps, roots } = target;
    let name = NAME;
    for (let count = 2; maps.find(roots, name) !== NO_ADDRESS; count++) name = `${NAME}-${count}`;
    const array = target.create(ClassId.Array);
    maps.set(roots, name, array);
    return { name, array: array.address };
  }
}
