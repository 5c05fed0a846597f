import { types } from 'node:util';
import { strictError } from '../../common/errors.js';
import { spell, type Place } from '../../common/paths.js';
import type { ObjectId } from '../../engine/format/units.js';
import { Reference } from '../../structures/slot/values.js';
import { lockOriginal } from './originals.js';

interface Copy {
  readonly object: Reference;
  readonly place: Place;
}

/** Two of an original's copies are enough to tell whether it has one, or several. */
interface Copies {
  earlier: Copy | undefined;
  latest: Copy;
}

/** What the checks need to know of the heap. */
interface Liveness {
  isClosed(): boolean;
  isGone(object: Reference): boolean;
}

/** What the option `strict` checks: the places where a copy would pass for what is stored. */
export class StrictChecks {
  private readonly copies = new WeakMap<object, Copies>();
  /** The objects that share their original with another, and so would be one object in plain JavaScript. */
  private readonly twins = new Map<ObjectId, Copies>();

  constructor(private readonly heap: Liveness) {}

  /** For a value that goes into the heap, or comes out of it. */
  noteValue(value: unknown): void {
    if (types.isDate(value)) lockOriginal(value, this.refuseDateChange);
  }

  /** Locks an original for as long as a copy of it lasts: a rollback or `close()` gives it back. */
  noteCopy(original: object, { address, id }: Reference, place: Place): void {
    const latest = { object: new Reference(address, id), place };
    const known = this.copies.get(original);
    const earlier = known && this.livingAmong(known)[0];
    const copies = Object.assign(known ?? {}, { earlier, latest });
    this.copies.set(original, copies);
    // Nobody counts on sharing a frozen object, and a template for many copies should be one.
    if (earlier && !Object.isFrozen(original))
      this.twins.set(earlier.object.id, copies).set(id, copies);
    lockOriginal(original, () =>
      this.requireNotStored(original, 'Changing it would change nothing there'),
    );
  }

  /** Before a search for a key or an element. */
  requireFindable(wanted: object): void {
    this.requireNotStored(wanted, 'No search would find it there');
  }

  requireWritable({ id }: Reference): void {
    const copies = this.twins.get(id);
    if (!copies || this.livingAmong(copies).every(({ object }) => object.id === id)) return;
    throw strictError(
      'This object is one of several copies of an original that was stored more than once, and the others would not change. ' +
        'To share it, store what heap.persist(original) returns. To keep copies apart, store structuredClone(original).',
    );
  }

  private readonly refuseDateChange = (): void => {
    if (this.heap.isClosed()) return;
    throw strictError(
      'A heap holds a date by value, so changing this Date would change nothing that is stored. ' +
        'Change a copy, new Date(date), and assign that.',
    );
  };

  private requireNotStored(original: object, consequence: string): void {
    const copies = this.copies.get(original);
    const stored = copies && this.livingAmong(copies)[0];
    if (stored === undefined) return;
    throw strictError(
      `This object was copied into the heap as ${spell(stored.place)}. ${consequence}. ` +
        'Read the stored object back, or start with heap.persist(value), and use that.',
    );
  }

  private livingAmong({ earlier, latest }: Copies): Copy[] {
    return (earlier ? [earlier, latest] : [latest]).filter(
      ({ object }) => !this.heap.isGone(object),
    );
  }
}
