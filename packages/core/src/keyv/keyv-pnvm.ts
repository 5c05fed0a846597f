import { EventEmitter } from 'node:events';
import { describeValue, invalidArgument, PnvmError } from '../errors.js';
import { Heap } from '../heap/heap.js';
import { openHeap } from '../heap/open.js';
import { OPEN_OPTIONS, type OpenOptions } from '../heap/options.js';
import { isLackOfRoom } from '../log/transactions.js';
import { toPlain } from '../objects/detach.js';
import { requireNoForeignHeap } from '../objects/library-copies.js';
import { requireKnownOptions } from '../options.js';
import { Cache, type Name } from './cache.js';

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
 * A Keyv store in a heap, which any number of processes can share. A write resolves when it is
 * durable, and those made in one turn of the event loop share a flush.
 */
export class KeyvPnvm extends EventEmitter {
  /** For Keyv, which offers `iterator()` only over a store that names a dialect that it knows. */
  readonly opts: Record<string, unknown> = { dialect: 'sqlite' };

  readonly #heap: Heap;
  readonly #ownsHeap: boolean;
  readonly #cache: Cache;
  /** Every namespace that this store was given, the present one first. */
  #namespaces: (string | undefined)[] = [];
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

  /** Keyv sets this. */
  get namespace(): string | undefined {
    return this.#namespaces[0];
  }

  set namespace(namespace: string | undefined) {
    if (namespace !== undefined) requireString('A namespace', namespace);
    this.#namespaces = [...new Set([namespace, ...this.#namespaces])];
  }

  async get<Value>(key: string): Promise<Value | undefined> {
    try {
      return await this.#read(() => this.#cache.get(this.#nameOf(key)) as Value | undefined);
    } catch (error) {
      // Keyv reports the failures of other methods, but takes one of this for a miss.
      if (this.listenerCount('error') > 0) this.emit('error', error);
      throw error;
    }
  }

  /** The values as they were at one moment. */
  getMany<Value>(keys: readonly string[]): Promise<(Value | undefined)[]> {
    return this.#read(() => this.#namesOf(keys).map((name) => this.#cache.get(name) as Value));
  }

  has(key: string): Promise<boolean> {
    return this.#read(() => this.#cache.has(this.#nameOf(key)));
  }

  hasMany(keys: readonly string[]): Promise<boolean[]> {
    return this.#read(() => this.#namesOf(keys).map((name) => this.#cache.has(name)));
  }

  async set(key: string, value: unknown, ttl?: number): Promise<boolean> {
    await this.setMany([{ key, value, ttl }]);
    return true;
  }

  /** Stores all of the entries or none, and resolves to `true` for each. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- Keyv passes the result on, but types it as void.
  async setMany(entries: readonly Entry[]): Promise<any> {
    requireArray('entries', entries);
    const writes = Array.from(entries, (entry) => ({
      name: this.#nameOf(entry?.key),
      value: toPlain(entry.value),
      deadlineMs: deadlineAfter(entry.ttl),
    }));
    await this.#writeMakingRoom(() => {
      this.#cache.sweep(SWEPT_PER_ENTRY * writes.length);
      for (const { name, value, deadlineMs } of writes) this.#cache.set(name, value, deadlineMs);
    });
    return writes.map(() => true);
  }

  delete(key: string): Promise<boolean> {
    return this.deleteMany([key]);
  }

  /** Deletes all of the keys or none, and resolves to whether every one was there. */
  async deleteMany(keys: readonly string[]): Promise<boolean> {
    const names = this.#namesOf(keys);
    return this.#write(() => names.map((name) => this.#cache.delete(name)).every(Boolean));
  }

  /** Deletes the entries of this store's namespace. */
  async clear(): Promise<void> {
    const namespace = this.namespace ?? null;
    return this.#write(() => this.#cache.clear(namespace));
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
    for (const key of this.#cache.keys(namespace ?? null)) {
      const name: Name = [namespace ?? null, key];
      const value = await this.#read(() => this.#cache.get(name));
      if (value !== undefined) yield [key, value as Value];
    }
  }

  /** Finishes the writes that are under way, and closes the heap if this store opened it. */
  async disconnect(): Promise<void> {
    if (!this.#connected) return;
    this.#connected = false;
    if (this.#ownsHeap) return this.#heap.close();
    // An empty job settles after those before it, which report their own failures.
    await Promise.allSettled([this.#heap.batch(() => undefined)]);
  }

  /** Keyvs that share a store overwrite its namespace, but each still starts its keys with its own. */
  #nameOf(key: string): Name {
    requireString('A key', key);
    const owner = this.#namespaces.find((name) => name !== undefined && key.startsWith(`${name}:`));
    return [owner ?? this.namespace ?? null, key];
  }

  #namesOf(keys: readonly string[]): Name[] {
    requireArray('keys', keys);
    return Array.from(keys, (key) => this.#nameOf(key));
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

function requireArray(what: string, value: unknown): void {
  if (!Array.isArray(value))
    throw invalidArgument(`The ${what} must be an array, not ${describeValue(value)}.`);
}
