// A store for Keyv. `KeyvPnvm` checks the arguments and runs each call as a read or a group commit. `Cache`
// keeps the entries and their deadlines under one root, and a `Naming` maps the keys of Keyv 5 or 6 to them.
import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import { Heap } from '../../api/heap.js';
import { openHeap } from '../../api/open.js';
import { OPEN_OPTIONS, type OpenOptions } from '../../api/options.js';
import { describeValue, invalidArgument, PnvmError } from '../../common/errors.js';
import { requireKnownOptions } from '../../common/options.js';
import { isLackOfRoom } from '../../engine/transactions/transactions.js';
import { toPlain } from '../../objects/copy/to-plain.js';
import { requireNoForeignHeap } from '../../objects/schema/library-copies.js';
import { Cache, type Name } from './cache.js';
import { Keyv5Naming, Keyv6Naming, type Naming } from './naming.js';

export interface KeyvPnvmOptions {
  /** The root that holds the entries of every namespace. Default: `'keyv'`. */
  readonly root?: string;
}

interface Entry {
  readonly key: string;
  readonly value: unknown;
  /** In milliseconds. With none, or 0, the entry never expires. */
  readonly ttl?: number;
}

/** More than one, so that expired entries go faster than new ones come. */
const SWEPT_PER_ENTRY = 4;
/** `clearExpired` lets other writers, and the event loop, in after this many. */
const SWEPT_PER_COMMIT = 1000;

/**
 * A store for Keyv 5 and 6 in a heap, which any number of processes can share. A write resolves when it is
 * durable, and those made in one tick of the event loop share a flush.
 */
export class KeyvPnvm extends EventEmitter {
  /** For Keyv 5, which offers `iterator()` only over a store that names a dialect that it knows. */
  readonly opts: Record<string, unknown> = { dialect: 'sqlite' };

  readonly #heap: Heap;
  readonly #ownsHeap: boolean;
  readonly #cache: Cache;
  #naming: Naming = new Keyv5Naming();
  #connected = true;
  #writeCount = 0;

  /** Opens the heap at `path`, until `disconnect()`. */
  constructor(path: string | URL, options?: KeyvPnvmOptions & OpenOptions);
  /** Uses a heap that the program has opened, and will close. */
  constructor(heap: Heap, options?: KeyvPnvmOptions);
  constructor(source: string | URL | Heap, options: KeyvPnvmOptions & OpenOptions = {}) {
    super();
    requireNoForeignHeap(source);
    this.#ownsHeap = !(source instanceof Heap);
    requireKnownOptions('KeyvPnvm', options, ['root', ...(this.#ownsHeap ? OPEN_OPTIONS : [])]);
    const { root = 'keyv', ...openOptions } = options;
    requireString('Option "root"', root);
    this.#heap = source instanceof Heap ? source : openHeap(source, openOptions);
    try {
      this.#cache = new Cache(this.#heap, root);
    } catch (error) {
      if (this.#ownsHeap) this.#heap.close();
      throw error;
    }
  }

  /**
   * Keyv 6 reads this once when it is given a store, and Keyv 5 never does. Nothing else tells them
   * apart. Since it declares nothing, Keyv 6 passes a ttl to `set`, as Keyv 5 does.
   * @internal
   */
  get capabilities(): undefined {
    const naming =
      this.#naming instanceof Keyv6Naming ? this.#naming : new Keyv6Naming(this.namespace);
    naming.addKeyv();
    this.#naming = naming;
    return undefined;
  }

  /** Keyv sets this. */
  get namespace(): string | undefined {
    return this.#naming.namespace;
  }

  set namespace(namespace: string | undefined) {
    if (namespace !== undefined) requireString('A namespace', namespace);
    this.#naming.namespace = namespace;
  }

  async get<Value>(key: string): Promise<Value | undefined> {
    try {
      return await this.#read(() => this.#cache.get(this.#find(key)) as Value | undefined);
    } catch (error) {
      // Keyv 5 reports the failures of other methods, but takes one of this for a miss.
      if (!this.#servesKeyv6 && this.listenerCount('error') > 0) this.emit('error', error);
      throw error;
    }
  }

  /** The values as they were at one moment. */
  getMany<Value>(keys: readonly string[]): Promise<(Value | undefined)[]> {
    return this.#read(() => mapKeys(keys, (key) => this.#cache.get(this.#find(key)) as Value));
  }

  has(key: string): Promise<boolean> {
    return this.#read(() => this.#cache.has(this.#find(key)));
  }

  hasMany(keys: readonly string[]): Promise<boolean[]> {
    return this.#read(() => mapKeys(keys, (key) => this.#cache.has(this.#find(key))));
  }

  async set(key: string, value: unknown, ttl?: number): Promise<boolean> {
    await this.setMany([{ key, value, ttl }]);
    return true;
  }

  /** Stores all of the entries or none, and resolves to `true` for each. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- Keyv 5 passes the result on, but types it as void.
  async setMany(entries: readonly Entry[]): Promise<any> {
    requireArray('entries', entries);
    const writes = Array.from(entries, (entry) => ({
      names: this.#namesOf(entry?.key),
      value: toPlain(entry.value),
      deadlineMs: deadlineAfter(entry.ttl),
    }));
    await this.#writeMakingRoom(() => {
      this.#cache.sweep(SWEPT_PER_ENTRY * writes.length);
      for (const { names, value, deadlineMs } of writes) {
        this.#cache.set(names[0], value, deadlineMs);
        for (const superseded of names.slice(1)) this.#cache.delete(superseded);
      }
    });
    return writes.map(() => true);
  }

  async delete(key: string): Promise<boolean> {
    const [wasThere] = await this.#deleteEach([key]);
    return wasThere;
  }

  /**
   * Deletes all of the keys or none. It resolves to whether every one was there or, for Keyv 6, to
   * an array that says so of each.
   */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- It must fit the types of both versions.
  async deleteMany(keys: readonly string[]): Promise<any> {
    const results = await this.#deleteEach(keys);
    return this.#servesKeyv6 ? results : results.every(Boolean);
  }

  /** Deletes the entries of this store's namespace. */
  async clear(): Promise<void> {
    const shelves = this.#naming.shelvesOf(this.namespace);
    return this.#write(() => shelves.forEach((shelf) => this.#cache.clear(shelf)));
  }

  /** Reclaims the expired entries of every namespace now, and resolves to how many there were. */
  async clearExpired(): Promise<number> {
    this.#requireConnected();
    for (let total = 0; ;) {
      const swept = await this.#heap.batch(() => this.#cache.sweep(SWEPT_PER_COMMIT));
      total += swept;
      if (swept < SWEPT_PER_COMMIT) return total;
    }
  }

  /** The entries of a namespace, oldest first. Any may be set or deleted meanwhile. */
  async *iterator<Value>(namespace = this.namespace): AsyncGenerator<[string, Value], void> {
    this.#requireConnected();
    for (const shelf of this.#naming.shelvesOf(namespace)) {
      for (const storedKey of this.#cache.keys(shelf)) {
        const name: Name = [shelf, storedKey];
        const key = this.#naming.keyOf(name);
        const isHidden = (): boolean =>
          this.#servesKeyv6 && !isDeepStrictEqual(this.#find(key, namespace), name);
        const value = await this.#read(() => (isHidden() ? undefined : this.#cache.get(name)));
        if (value !== undefined) yield [key, value as Value];
      }
    }
  }

  /** Finishes the writes that are under way, and closes the heap if this store opened it. */
  async disconnect(): Promise<void> {
    if (!this.#connected) return;
    this.#connected = false;
    if (this.#ownsHeap) return this.#heap.close();
    // An empty job finishes after those before it, which report their own failures.
    await Promise.allSettled([this.#heap.batch(() => undefined)]);
  }

  get #servesKeyv6(): boolean {
    return this.#naming instanceof Keyv6Naming;
  }

  #namesOf(key: string, namespace = this.namespace): Name[] {
    requireString('A key', key);
    return this.#naming.namesOf(key, namespace);
  }

  /** Within a read: the first of a key's names that has an entry, or else its last. */
  #find(key: string, namespace = this.namespace): Name {
    const names = this.#namesOf(key, namespace);
    return names.find((name, at) => at === names.length - 1 || this.#cache.has(name)) as Name;
  }

  #deleteEach(keys: readonly string[]): Promise<boolean[]> {
    const namesByKey = mapKeys(keys, (key) => this.#namesOf(key));
    return this.#write(() =>
      namesByKey.map((names) => names.filter((name) => this.#cache.delete(name)).length > 0),
    );
  }

  #read<R>(read: () => R): Promise<R> {
    return new Promise((resolve) => {
      this.#requireConnected();
      resolve(this.#heap.read(read));
    });
  }

  #write<R>(write: () => R): Promise<R> {
    this.#requireConnected();
    this.#writeCount++;
    return this.#heap.batch(write);
  }

  /** In a full heap, reclaims all that has expired and tries again, unless that would reorder writes. */
  async #writeMakingRoom(write: () => void): Promise<void> {
    const written = this.#write(write);
    const writeCount = this.#writeCount;
    try {
      await written;
    } catch (error) {
      const madeRoom = isLackOfRoom(error) && this.#connected && (await this.clearExpired()) > 0;
      if (!madeRoom || this.#writeCount !== writeCount) throw error;
      await this.#write(write);
    }
  }

  #requireConnected(): void {
    if (this.#connected) return;
    throw new PnvmError('CLOSED', 'This KeyvPnvm has been disconnected. Make a new one.');
  }
}

function deadlineAfter(ttl: unknown): number | undefined {
  if (ttl === undefined || ttl === null || ttl === 0 || ttl === Infinity) return undefined;
  if (typeof ttl !== 'number' || Number.isNaN(ttl))
    throw invalidArgument(`A ttl must be a number of milliseconds, not ${describeValue(ttl)}.`);
  return Math.min(Math.max(0, Math.floor(Date.now() + ttl)), Number.MAX_SAFE_INTEGER);
}

function requireString(what: string, value: unknown): void {
  if (typeof value !== 'string')
    throw invalidArgument(`${what} must be a string, not ${describeValue(value)}.`);
}

function mapKeys<R>(keys: readonly string[], map: (key: string) => R): R[] {
  requireArray('keys', keys);
  return Array.from(keys, map);
}

function requireArray(what: string, value: unknown): void {
  if (!Array.isArray(value))
    throw invalidArgument(`The ${what} must be an array, not ${describeValue(value)}.`);
}
