import { types } from 'node:util';
import { callSites } from '../../common/call-sites.js';
import { strictError } from '../../common/errors.js';
import { spell, type Place } from '../../common/paths.js';
import type { Reads } from '../../engine/concurrency/reads.js';
import type { Address, ObjectId } from '../../engine/format/units.js';
import type { Structures } from '../../structures/registry.js';
import { binaryTypeOf, bytesOf, Reference, type Binary } from '../../structures/slot/values.js';
import { sharedHandleOf } from '../schema/library-copies.js';
import { checkReads, lockOriginal } from './originals.js';
import { mayCallerBeSloppy, RecentOriginals } from './recent-originals.js';
import { isCurrent } from './staleness.js';

interface Copy {
  readonly object: Reference;
  readonly place: Place;
}

/** Two of an original's copies are enough to tell whether it has one, or several. */
interface Copies {
  earlier: Copy | undefined;
  latest: Copy;
  /** Whether it has had a third copy at once, which is not on record. */
  hasMore: boolean;
}

/** What the checks need to know of the heap. */
interface Store {
  readonly reads: Reads;
  readonly structures: Structures;
  handleAt(address: Address, id: ObjectId, headerClassId: number): Reference;
  present(value: Reference): unknown;
  isClosed(): boolean;
  isGone(object: Reference): boolean;
}

/** What the option `strict` checks: the places where a copy would pass for what is stored. */
export class StrictChecks {
  private readonly copies = new WeakMap<object, Copies>();
  /** The objects that share their original with another, and so would be one object in plain JavaScript. */
  private readonly twins = new Map<ObjectId, Copies>();
  readonly recent = new RecentOriginals((original, copy) => {
    if (!this.heap.isGone(copy))
      this.requireNotStored(
        original,
        'Deleting from it, or setting its length, changed nothing there',
      );
  });
  private isCallerSloppy = false;
  /** Set while the checks themselves read an original. */
  private isComparing = false;

  constructor(private readonly heap: Store) {}

  /** For a value that goes into the heap, or comes out of it. */
  noteValue(value: unknown): void {
    if (types.isDate(value)) lockOriginal(value, this.refuseDateChange);
  }

  /** Locks an original for as long as a copy of it lasts: a rollback or `close()` gives it back. */
  noteCopy(original: object, { address, id }: Reference, place: Place): void {
    const latest = { object: new Reference(address, id), place };
    const known = this.copies.get(original);
    const [earlier, dropped]: (Copy | undefined)[] = known ? this.livingAmong(known) : [];
    const hasMore = known?.hasMore === true || dropped !== undefined;
    const copies = Object.assign(known ?? {}, { earlier, latest, hasMore });
    this.copies.set(original, copies);
    // Nobody counts on sharing a frozen object, and a template for many copies should be one.
    if (earlier && !Object.isFrozen(original))
      this.twins.set(earlier.object.id, copies).set(id, copies);
    // The outermost object of a value comes first, and has the same caller as the rest.
    if (typeof place.parent === 'string') this.isCallerSloppy = mayCallerBeSloppy();
    lockOriginal(
      original,
      () => this.requireNotStored(original, 'Changing it would change nothing there'),
      this.isCallerSloppy,
    );
    checkReads(original, (name, key) => this.requireCurrent(original, copies, name, key));
    this.recent.add(latest.object, original, this.isCallerSloppy);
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

  /** In plain JavaScript the original would have changed with its copy. Printing it never throws. */
  private requireCurrent(
    original: object,
    copies: Copies,
    name: string | symbol,
    key: unknown,
  ): void {
    if (this.isComparing || this.heap.isClosed()) return;
    this.isComparing = true;
    try {
      const view = this.viewOf(copies);
      if (view === undefined || isCurrent(original, view, this.matches, name, key)) return;
    } finally {
      this.isComparing = false;
    }
    if (!callSites().some((site) => site.getFileName() === 'node:internal/util/inspect'))
      this.requireNotStored(original, 'The two differ by now, so this read would be stale');
  }

  private viewOf(copies: Copies): object | undefined {
    const { heap } = this;
    const handle = heap.reads.run(() => {
      const copy = this.livingAmong(copies).at(0)?.object;
      const classId = copy && heap.structures.slots.classOfLive(copy.address, copy.id);
      return classId ? heap.handleAt(copy.address, copy.id, classId) : undefined;
    });
    return handle && (heap.present(handle) as object);
  }

  private readonly matches = (value: unknown, stored: unknown): boolean => {
    if (typeof value !== 'object' || typeof stored !== 'object' || !value || !stored)
      return Object.is(value, stored);
    if (types.isDate(value)) return types.isDate(stored) && Object.is(+value, +stored);
    if (binaryTypeOf(value) && binaryTypeOf(stored))
      return Buffer.compare(bytesOf(value as Binary), bytesOf(stored as Binary)) === 0;
    const id = sharedHandleOf(stored)?.id;
    const copies = this.copies.get(value);
    if (id === undefined || copies === undefined)
      return id !== undefined && id === sharedHandleOf(value)?.id;
    return copies.hasMore || id === copies.latest.object.id || id === copies.earlier?.object.id;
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
