import { types } from 'node:util';
import { strictError } from '../../common/errors.js';
import { spell, type Place } from '../../common/paths.js';
import type { ObjectId } from '../../engine/format/units.js';
import { Reference } from '../../structures/slot/values.js';
import { lockOriginal } from './originals.js';

const DATE_SETTERS = Object.getOwnPropertyNames(Date.prototype).filter((name) =>
  name.startsWith('set'),
);

const REFUSED_SETTER = {
  value(): never {
    throw strictError(
      'A heap holds a date by value, so changing this Date would change nothing that is stored. ' +
        'Change a copy, new Date(date), and assign that.',
    );
  },
  writable: true,
  configurable: true,
};

/** What the option `strict` checks: the places where a copy would pass for what is stored. */
export class StrictChecks {
  /** The latest stored copy of each original, and where it was stored. */
  private readonly copies = new WeakMap<object, { copy: Reference; place: Place }>();
  /** The objects that share their original with another, and so would be one object in plain JavaScript. */
  private readonly twins = new Set<ObjectId>();

  constructor(private readonly isGone: (copy: Reference) => boolean) {}

  /** For a value that goes into the heap, or comes out of it. */
  noteValue(value: unknown): void {
    if (!types.isDate(value) || !Object.isExtensible(value) || Object.hasOwn(value, 'setTime'))
      return;
    for (const name of DATE_SETTERS) Object.defineProperty(value, name, REFUSED_SETTER);
  }

  /** Locks an original for as long as its copy lasts: a rollback or `close()` gives it back. */
  noteCopy(original: object, { address, id }: Reference, place: Place): void {
    const earlier = this.storedCopyOf(original)?.copy;
    // Nobody counts on sharing a frozen object, and a template for many copies should be one.
    if (earlier && !Object.isFrozen(original)) this.twins.add(earlier.id).add(id);
    this.copies.set(original, { copy: new Reference(address, id), place });
    lockOriginal(original, () =>
      this.requireNotStored(original, 'Changing it would change nothing there'),
    );
  }

  /** Before a search for a key or an element. */
  requireFindable(wanted: object): void {
    this.requireNotStored(wanted, 'No search would find it there');
  }

  requireWritable({ id }: Reference): void {
    if (!this.twins.has(id)) return;
    throw strictError(
      'This object is one of several copies of an original that was stored more than once, and the others would not change. ' +
        'To share it, store what heap.persist(original) returns. To keep copies apart, store structuredClone(original).',
    );
  }

  private requireNotStored(original: object, consequence: string): void {
    const stored = this.storedCopyOf(original);
    if (stored === undefined) return;
    throw strictError(
      `This object was copied into the heap as ${spell(stored.place)}. ${consequence}. ` +
        'Read the stored object back, or start with heap.persist(value), and use that.',
    );
  }

  private storedCopyOf(original: object): { copy: Reference; place: Place } | undefined {
    const stored = this.copies.get(original);
    return stored && !this.isGone(stored.copy) ? stored : undefined;
  }
}
