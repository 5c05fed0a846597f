import { PnvmError } from '../common/errors.js';
import { choice, requireKnownOptions } from '../common/options.js';
import { requireSynchronous } from '../engine/transactions/callbacks.js';
import {
  wantsCheckpoint,
  type CloseOptions,
  type Lazy,
  type LazyOptions,
} from '../extensions/lazy/lazy.js';
import { OpenLazies } from '../extensions/lazy/open-lazies.js';
import { viewOfRoot } from '../extensions/lazy/snapshot-view.js';
import type { GcReport } from '../maintenance/gc/collector.js';
import {
  createCollection,
  isCollectionClass,
  type CollectionOptions,
} from '../objects/collections/kinds.js';
import type { PArray } from '../objects/collections/parray.js';
import type { FixedArrayInit, PFixedArray, RunOf } from '../objects/collections/pfixedarray.js';
import type { PMap } from '../objects/collections/pmap.js';
import type { PSet } from '../objects/collections/pset.js';
import { Roots, type Untyped } from '../objects/collections/roots.js';
import type { PSortedMap, PSortedSet } from '../objects/collections/sorted.js';
import { Copier } from '../objects/copy/copier.js';
import { createInstance, type FirstValues } from '../objects/proxies/instances.js';
import { resurrect } from '../objects/proxies/proxy-base.js';
import type { PersistentClass } from '../objects/schema/declaration.js';
import type { BareType, ValueOf } from '../objects/schema/field-types.js';
import { freeObject } from '../objects/store/free.js';
import type { ObjectStore } from '../objects/store/store.js';
import type { Value } from '../structures/slot/values.js';
import type { Attachment } from './attachment.js';
import { backUp } from './backup.js';
import { GroupCommit } from './group-commit.js';
import { pathFrom } from './options.js';
import { ownHandle } from './own-handle.js';
import { Raw } from './raw.js';
import { readStats, type HeapStats } from './stats.js';
import { Watchers } from './watchers.js';

type Entries<K, V> = Iterable<readonly [K, V]>;

const admitAlone = (store: ObjectStore, value: unknown): Value =>
  new Copier(store, undefined).copy(value, 'value');

/** An open heap. Get one from `openHeap` or `createHeap`. `Schema` may give the type of each root. */
export class Heap<Schema = Untyped> implements Disposable {
  /** The named roots. What they lead to is what a program finds again. */
  readonly root: Roots<Schema>;

  readonly #attachment: Attachment;
  readonly #store: ObjectStore;
  readonly #groupCommit: GroupCommit;
  readonly #watchers: Watchers;
  readonly #raw: Raw;
  readonly #lazies: OpenLazies;

  /** @internal */
  constructor(attachment: Attachment) {
    const { store, engine } = attachment;
    this.#attachment = attachment;
    this.#store = store;
    this.#groupCommit = new GroupCommit(engine);
    this.#watchers = new Watchers(engine.control);
    this.root = store.roots.proxy = resurrect(Roots<Schema>, store.roots);
    Roots.setView(this.root, viewOfRoot);
    this.#raw = new Raw(store, this.root);
    this.#lazies = new OpenLazies(store, (method) => this.#requireOutsideCallback(method));
  }

  /** @internal */
  static attachmentOf(heap: Heap): Attachment {
    return heap.#attachment;
  }

  get path(): string {
    return this.#store.engine.media.path;
  }

  get closed(): boolean {
    return this.#store.engine.writeLock.closed;
  }

  /**
   * Runs `callback` once, alone among writers. When this returns, all its writes are durable; if it
   * throws, none happened. Inside another transaction it is a savepoint.
   */
  transaction<R>(callback: () => R): R {
    return this.#store.engine.callbacks.transaction(callback);
  }

  /** A transaction that runs soon, and shares its flush with the others queued in the meantime. */
  batch<R>(callback: () => R): Promise<R> {
    try {
      requireSynchronous(callback);
    } catch (error) {
      return Promise.reject(error as Error);
    }
    return this.#groupCommit.add(() => this.#store.engine.callbacks.call(callback));
  }

  /** Gives `callback` one consistent view across all its reads. It may run more than once. */
  read<R>(callback: () => R): R {
    return this.#store.engine.callbacks.read(callback);
  }

  /**
   * The low-level interface. Numbers are stored in place, unlogged, and a throw undoes nothing.
   * Objects made here start invalid. When this returns, all that it wrote is durable.
   */
  direct<R>(callback: (raw: Raw) => R): R {
    requireSynchronous(callback);
    const { direct, callbacks } = this.#store.engine;
    return direct.run(() => callbacks.call(() => callback(this.#raw)));
  }

  /** A new collection, or a new instance of a declared class. Attach it to a root to keep it. */
  create<Type extends BareType>(
    Class: typeof PFixedArray,
    init: FixedArrayInit<Type>,
  ): PFixedArray<ValueOf<Type>, RunOf<Type>>;
  create<K, V>(
    Class: typeof PSortedMap,
    entries?: Entries<K, V>,
    options?: CollectionOptions,
  ): PSortedMap<K, V>;
  create<T>(
    Class: typeof PSortedSet,
    members?: Iterable<T>,
    options?: CollectionOptions,
  ): PSortedSet<T>;
  create<K, V>(
    Class: typeof PMap,
    entries?: Entries<K, V>,
    options?: CollectionOptions,
  ): PMap<K, V>;
  create<T>(Class: typeof PSet, members?: Iterable<T>, options?: CollectionOptions): PSet<T>;
  create<T>(Class: typeof PArray, elements?: Iterable<T>): PArray<T>;
  create<T extends Iterable<unknown>>(
    Class: new () => T,
    items?: T extends Iterable<infer Item> ? Iterable<Readonly<Item>> : never,
    options?: CollectionOptions,
  ): T;
  create<T extends object>(Class: PersistentClass<T>, init?: FirstValues<NoInfer<T>>): T;
  create(Class: unknown, init?: unknown, options?: CollectionOptions): unknown {
    const store = this.#store;
    if (!isCollectionClass(Class)) {
      if (options !== undefined) requireKnownOptions('create', options, []);
      return store.transactions.run(createInstance, store, Class, init);
    }
    // Only once, since an iterator cannot be read again.
    return store.present(
      this.#attachment.write(() => createCollection(store, Class, init, options)),
    );
  }

  /** Copies a plain graph into the heap, and returns its live view. Assignment does the same. */
  persist<T extends PMap | PSet>(value: T): T;
  persist<K, V>(value: Map<K, V>): PMap<K, V>;
  persist<T>(value: Set<T>): PSet<T>;
  persist<T>(value: T): T;
  persist(value: unknown): unknown {
    const store = this.#store;
    return store.present(store.transactions.run(admitAlone, store, value));
  }

  /**
   * An ordinary graph that becomes durable at checkpoints, for work that can be redone. It starts
   * as the last checkpoint under the root `name` or, if there is none, as what `init` returns.
   */
  lazy<T>(name: string, init: () => T, options: LazyOptions = {}): Lazy<T> {
    this.#requireOutsideCallback('lazy');
    return this.#lazies.open(name, init, options);
  }

  /**
   * Frees an object now and, with `deep`, every object that it leads to. References to what was
   * freed read as `null`, and its proxies throw.
   */
  free(object: object, options: { readonly deep?: boolean } = {}): void {
    requireKnownOptions('free', options, ['deep']);
    const deep = choice('deep', options.deep, [false, true]);
    this.#store.transactions.run(freeObject, ownHandle(this.#store, 'free', object), deep);
  }

  /** Frees every object that no root leads to, and that no program which can write still holds. */
  gc(): GcReport {
    this.#requireOutsideCallback('gc');
    return this.#attachment.maintenance.collectNow();
  }

  /**
   * Calls `listener` soon after commits by any runtime, once for all those since its last call.
   * It keeps the program alive until the returned function is called, or the heap is closed.
   */
  watch(listener: () => void): () => void {
    this.#store.engine.writeLock.requireOpen();
    return this.#watchers.add(listener);
  }

  /** Copies the heap, as of one commit, to a new file or a blank DAX device. */
  backup(path: string | URL): void {
    this.#requireOutsideCallback('backup');
    this.#store.engine.writeLock.requireOpen();
    backUp(this.#store.engine, pathFrom(path), false);
  }

  stats(): HeapStats {
    return this.#store.reads.run(readStats, this.#attachment);
  }

  /** Makes every commit so far as durable as the medium allows, whatever the durability. */
  sync(): void {
    this.#requireOutsideCallback('sync');
    this.#store.engine.sync();
  }

  /**
   * Runs what `batch` has queued, checkpoints what `lazy` has open, syncs, and lets go of the file.
   * If a checkpoint fails, it stays open for another try. Closing twice is harmless.
   */
  close(options: CloseOptions = {}): void {
    this.#close(wantsCheckpoint(options));
  }

  /** Takes no checkpoint, since `using` also ends when an error cuts a computation off halfway. */
  [Symbol.dispose](): void {
    this.#close(false);
  }

  #close(checkpoint: boolean): void {
    this.#requireOutsideCallback('close');
    const { removal, media, writeLock } = this.#store.engine;
    // This throws only once, and leaves the heap open for a backup.
    if (removal.strict && media.writable && !writeLock.closed) removal.check();
    this.#store.strict?.recent.audit();
    this.#groupCommit.drain();
    this.#watchers.clear();
    try {
      this.#lazies.closeAll(checkpoint);
    } catch (error) {
      // While a checkpoint can still succeed, closing would throw the program's work away.
      if (!this.#store.engine.writeLock.isAllowed) this.#close(false);
      throw error;
    }
    this.#store.engine.close();
  }

  #requireOutsideCallback(method: string): void {
    const { writeLock, reads } = this.#store.engine;
    if (!writeLock.held && !reads.pinned) return;
    throw new PnvmError(
      'INVALID_STATE',
      `${method}() cannot run inside a transaction or a read. Call it afterwards.`,
    );
  }
}
