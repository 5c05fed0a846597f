import { unlessDamaged } from '../../common/errors.js';
import { NumberList } from '../../common/number-list.js';
import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import { NO_ADDRESS, type Address, type ObjectId } from '../../engine/format/units.js';
import { Marker } from '../../structures/marker.js';
import { Tag } from '../../structures/slot/layout.js';
import { Reference, type Value } from '../../structures/slot/values.js';
import type { Site } from './site.js';

const NAME = 'lost+found';

/** Puts whatever can be read, but is reachable from no root, into an array under a new root. */
export class LostAndFound {
  /** The name of the root. It is set once there is an orphan. */
  name: string | undefined;
  orphans = 0;
  private array = NO_ADDRESS;

  constructor(private readonly site: Site) {}

  /** Runs once every object is copied. */
  fill(): void {
    const { allocations } = this.site.target;
    for (const object of this.findOrphans())
      this.add(new Reference(object, allocations.markOf(object) as ObjectId));
    this.addLooseValues();
  }

  /** The fewest objects that lead to all the rest: the unreferenced ones, and one of each cycle. */
  private findOrphans(): Iterable<Address> {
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
    return orphans.view() as Iterable<Address>;
  }

  /** Only its slot knew whether a blob was text, so one that has lost its slot becomes a `Buffer`. */
  private addLooseValues(): void {
    const { inventory, source, losses } = this.site;
    const { slots } = source;
    inventory.forEach([ClassId.Blob], (blob) => {
      if (inventory.claimed.has(blob)) return;
      const bytes = unlessDamaged(() => slots.blobs.read(blob, Tag.FirstBinary + 1));
      if (bytes === undefined)
        losses.add('a long value is dropped, since a part of it is gone', blob);
      else this.add(bytes);
    });
  }

  private add(value: Value): void {
    if (this.array === NO_ADDRESS) this.createRoot();
    this.site.target.arrays.set(payloadOf(this.array), this.orphans++, value);
    this.site.commitIfLarge();
  }

  /** An earlier salvage may have taken the usual name. */
  private createRoot(): void {
    const { target } = this.site;
    const { maps, roots } = target;
    let name = NAME;
    for (let count = 2; maps.find(roots, name) !== NO_ADDRESS; count++) name = `${NAME}-${count}`;
    const array = target.create(ClassId.Array);
    maps.set(roots, name, array);
    this.name = name;
    this.array = array.address;
  }
}
