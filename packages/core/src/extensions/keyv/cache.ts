import type { Heap } from '../../api/heap.js';
import { hasCode, PnvmError, quote } from '../../common/errors.js';
import { PSortedSet } from '../../objects/collections/sorted.js';
import { objectsWithin } from '../../objects/copy/containers.js';
import { toPlain } from '../../objects/copy/to-plain.js';
import { sharedHandleOf } from '../../objects/schema/library-copies.js';
import { handleOf } from '../../objects/store/store.js';

/** The name of a namespace, or `null` for the keys that are in none. */
export type Namespace = string | null;

/** One key, with its namespace. */
export type Name = readonly [namespace: Namespace, key: string];

/** The entries of one namespace. One that never expires has no deadline. */
interface Shelf {
  readonly values: Map<string, unknown>;
  readonly deadlines: Map<string, number>;
}

/** What the root holds. */
interface Stored {
  readonly format: typeof FORMAT;
  readonly namespaces: Map<Namespace, Shelf>;
  /** A ticket for each deadline of every namespace, the earliest first. */
  readonly tickets: PSortedSet<string>;
}

const FORMAT = 'pnvm.keyv 1';
const DEADLINE_DIGITS = String(Number.MAX_SAFE_INTEGER).length;

const digitsOf = (timeMs: number): string => String(timeMs).padStart(DEADLINE_DIGITS, '0');
const ticketFor = (deadlineMs: number, name: Name): string =>
  digitsOf(deadlineMs) + JSON.stringify(name);

const isExpired = ({ deadlines }: Shelf, key: string): boolean =>
  Date.now() > (deadlines.get(key) ?? Infinity);

/**
 * All that a value leads to is freed with its entry, so it must share nothing with the rest of the
 * heap. `toPlain` sees to that, but does not look inside the instance of an ordinary class.
 */
function requireNoStoredObject(key: string, value: unknown): void {
  if (typeof value !== 'object') return;
  for (const each of objectsWithin(value)) {
    if (sharedHandleOf(each) === undefined) continue;
    throw new PnvmError(
      'UNSTORABLE',
      `The value for ${quote(key)} has an instance that refers to a stored object. Copy that with toPlain() first.`,
    );
  }
}

/**
 * Entries that may expire, under one root. It frees all that it drops, and so never causes a
 * collection. Each method but `keys` is for use within a read or a transaction.
 */
export class Cache {
  constructor(
    private readonly heap: Heap,
    private readonly rootName: string,
  ) {
    heap.read(() => this.stored());
  }

  get([namespace, key]: Name): unknown {
    const shelf = this.stored()?.namespaces.get(namespace);
    if (shelf === undefined || isExpired(shelf, key)) return undefined;
    const value = shelf.values.get(key);
    return handleOf(value) === undefined ? value : toPlain(value);
  }

  has([namespace, key]: Name): boolean {
    const shelf = this.stored()?.namespaces.get(namespace);
    return shelf !== undefined && shelf.values.has(key) && !isExpired(shelf, key);
  }

  /** Expired ones included. It follows the changes that are made meanwhile, as a `Map`'s would. */
  *keys(namespace: Namespace): Generator<string> {
    const values = this.heap.read(() => this.stored()?.namespaces.get(namespace)?.values);
    try {
      yield* values?.keys() ?? [];
    } catch (error) {
      // A shelf is freed with its last entry.
      if (!hasCode(error, 'FREED')) throw error;
    }
  }

  set(name: Name, value: unknown, deadlineMs: number | undefined): void {
    const [namespace, key] = name;
    requireNoStoredObject(key, value);
    const stored = this.stored() ?? this.create();
    const { namespaces } = stored;
    if (!namespaces.has(namespace))
      namespaces.set(namespace, { values: new Map(), deadlines: new Map() });
    const shelf = namespaces.get(namespace) as Shelf;
    this.release(stored, shelf, name);
    shelf.values.set(key, value);
    if (deadlineMs === undefined) return;
    shelf.deadlines.set(key, deadlineMs);
    stored.tickets.add(ticketFor(deadlineMs, name));
  }

  /** Returns whether there was an entry that had not expired. */
  delete(name: Name): boolean {
    const [namespace, key] = name;
    const stored = this.stored();
    const shelf = stored?.namespaces.get(namespace);
    if (stored === undefined || !shelf?.values.has(key)) return false;
    const wasLive = !isExpired(shelf, key);
    this.release(stored, shelf, name);
    shelf.values.delete(key);
    if (shelf.values.size === 0) this.clear(namespace);
    return wasLive;
  }

  clear(namespace: Namespace): void {
    const stored = this.stored();
    const shelf = stored?.namespaces.get(namespace);
    if (stored === undefined || shelf === undefined) return;
    for (const [key, deadlineMs] of shelf.deadlines)
      stored.tickets.delete(ticketFor(deadlineMs, [namespace, key]));
    this.heap.free(shelf, { deep: true });
    stored.namespaces.delete(namespace);
  }

  /** Deletes up to `limit` expired entries, of any namespace. Returns how many. */
  sweep(limit: number): number {
    const due = [...(this.stored()?.tickets.range({ lt: digitsOf(Date.now()), limit }) ?? [])];
    for (const ticket of due) this.delete(JSON.parse(ticket.slice(DEADLINE_DIGITS)) as Name);
    return due.length;
  }

  /** Takes away an entry's deadline, and the objects of its value. */
  private release(stored: Stored, { values, deadlines }: Shelf, name: Name): void {
    const [, key] = name;
    const value = values.get(key);
    if (handleOf(value) !== undefined) this.heap.free(value as object, { deep: true });
    const deadlineMs = deadlines.get(key);
    if (deadlineMs === undefined) return;
    deadlines.delete(key);
    stored.tickets.delete(ticketFor(deadlineMs, name));
  }

  private stored(): Stored | undefined {
    const stored = this.heap.root.get<Partial<Stored> | null | undefined>(this.rootName);
    if (stored === undefined || stored?.format === FORMAT) return stored as Stored | undefined;
    throw new PnvmError(
      'ALREADY_EXISTS',
      `The root ${quote(this.rootName)} holds something other than a Keyv store. Name another with the option "root".`,
    );
  }

  private create(): Stored {
    const { heap, rootName } = this;
    const tickets = heap.create(PSortedSet<string>);
    return heap.root
      .set(rootName, { format: FORMAT, namespaces: new Map(), tickets })
      .get<Stored>(rootName);
  }
}
