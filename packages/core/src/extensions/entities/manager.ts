// The entity manager, after Espresso's: it finds instances of declared classes by primary key. `EntityType`
// is what a class's declaration says about its key, and a `Table` keeps the index, an ordinary map under a
// root. `key-guard.ts` wraps the key's setter, so that an assignment also updates the index.
import { Heap } from '../../api/heap.js';
import { ownHandle } from '../../api/own-handle.js';
import { describeValue, invalidArgument, quote } from '../../common/errors.js';
import { requireKnownOptions } from '../../common/options.js';
import { createInstance, type FirstValues } from '../../objects/proxies/instances.js';
import { declarationOf, type PersistentClass } from '../../objects/schema/declaration.js';
import {
  requireNoForeignHeap,
  requireNoForeignObject,
} from '../../objects/schema/library-copies.js';
import { handleOf, type ObjectStore } from '../../objects/store/store.js';
import { entityTypeOf, examine } from './entity-type.js';
import { guardKey, KEY_GUARDS } from './key-guard.js';
import { Table } from './table.js';

type KeyName<Class> = Class extends { readonly primaryKey: infer Name } ? Name : 'id';

/** The type of a class's primary key. It is exact if `primaryKey` is `readonly`, or not given. */
type KeyOf<Class extends PersistentClass> =
  KeyName<Class> extends keyof InstanceType<Class>
    ? InstanceType<Class>[KeyName<Class>]
    : boolean | number | bigint | string | Date | Uint8Array;

const managers = new WeakMap<Heap, EntityManager>();

/** The entity manager of a heap. Each heap has one. */
export function entityManager(heap: Heap): EntityManager;
export function entityManager(heap: Heap, options: unknown = {}): EntityManager {
  requireNoForeignHeap(heap);
  if (!(heap instanceof Heap))
    throw invalidArgument(`entityManager() takes an open heap, not ${describeValue(heap)}.`);
  requireKnownOptions('entityManager', options, []);
  const manager = managers.get(heap) ?? new EntityManager(heap);
  managers.set(heap, manager);
  return manager;
}

/**
 * Finds instances of declared classes by primary key: the field `id`, or the one that the class's
 * `static primaryKey` names. An entity is the stored object itself, so an update is an assignment.
 */
export class EntityManager {
  readonly #heap: Heap;
  readonly #store: ObjectStore;
  readonly #tables = new Map<unknown, Table>();

  /** @internal */
  constructor(heap: Heap) {
    this.#heap = heap;
    this.#store = Heap.attachmentOf(heap).store;
    KEY_GUARDS.set(this.#store, (entity, field, assign) => this.#assignKey(entity, field, assign));
    this.#guardListedClasses();
  }

  /** Creates an entity. `values` must include its primary key. */
  persist<T extends object>(Class: PersistentClass<T>, values: FirstValues<NoInfer<T>>): T;
  /** Makes an entity of an instance from `heap.create`. If it is one already, nothing happens. */
  persist<T extends object>(instance: T): T;
  persist(subject: object, values?: object): object {
    const isClass = typeof subject === 'function';
    const table = isClass ? this.#tableFor(subject) : this.#tableOf('persist', subject);
    const { Class, name, key } = table.type;
    const hasDefault = declarationOf(Class)?.fields.get(key)?.initial !== undefined;
    if (
      isClass &&
      !hasDefault &&
      (values as Record<string, unknown> | undefined)?.[key] === undefined
    )
      throw invalidArgument(`A new ${name} needs a value for its primary key, ${quote(key)}.`);
    if (!isClass && values !== undefined)
      throw invalidArgument('persist() takes a class and its values, or an instance alone.');
    const provide = (): object =>
      isClass ? (createInstance(this.#store, Class, values) as object) : subject;
    return this.#write(() => table.add(provide));
  }

  /** The entity of this class, or of a subclass, that has this primary key. */
  find<Class extends PersistentClass>(
    Class: Class,
    key: KeyOf<Class>,
  ): InstanceType<Class> | undefined {
    const table = this.#tableFor(Class);
    return this.#heap.read(() => table.find(key)) as InstanceType<Class> | undefined;
  }

  /** The entities of this class and its subclasses, in the order in which they got their keys. */
  findAll<T extends object>(Class: PersistentClass<T>): T[] {
    const table = this.#tableFor(Class);
    return this.#heap.read(() => table.all()) as T[];
  }

  /** Frees the entity that `find` would give. Returns whether there was one. */
  remove<Class extends PersistentClass>(Class: Class, key: KeyOf<Class>): boolean;
  /** Frees an entity, so that references to it read as `null`. Returns whether it was one. */
  remove(entity: object): boolean;
  remove(subject: object, key?: unknown): boolean {
    const isClass = typeof subject === 'function';
    const handle = handleOf(subject);
    return this.#write(() => {
      if (handle?.store === this.#store && !this.#store.lives(handle)) return false;
      const table = isClass ? this.#tableFor(subject) : this.#tableOf('remove', subject);
      const entity = isClass ? table.find(key) : subject;
      return entity !== undefined && table.withdraw(entity, { free: true });
    });
  }

  /** The same as `heap.transaction`. Outside one, each call and each assignment is its own. */
  transaction<R>(callback: () => R): R {
    return this.#heap.transaction(callback);
  }

  /** Catches up with primary keys that a migration, or a program without a manager, has changed. */
  reindex(Class: PersistentClass): void {
    const table = this.#tableFor(Class);
    this.#write(() => table.reindex());
  }

  #assignKey(entity: object, field: string, assign: () => void): void {
    const type = this.#tables.get(entity.constructor)?.type ?? examine(entity.constructor);
    if (typeof type === 'string' || type.key !== field) return assign();
    const table = this.#tableFor(type.Class);
    this.#write(() => {
      const isEntity = table.withdraw(entity, { free: false });
      assign();
      if (isEntity) table.add(() => entity);
    });
  }

  #write<R>(work: () => R): R {
    return this.#store.transactions.run(work);
  }

  #tableOf(method: string, instance: object): Table {
    if (handleOf(instance) === undefined) {
      requireNoForeignObject(`The object given to ${method}()`, instance);
      throw invalidArgument(
        `${method}() takes a class that was declared with persistent(), or a stored instance of one, not ${describeValue(instance)}.`,
      );
    }
    ownHandle(this.#store, method, instance);
    return this.#tableFor(instance.constructor);
  }

  #tableFor(Class: unknown): Table {
    let table = this.#tables.get(Class);
    if (table !== undefined) return table;
    table = new Table(this.#heap, this.#store, entityTypeOf(Class));
    this.#store.bindings.enlist(Class);
    this.#guardListedClasses();
    this.#tables.set(Class, table);
    return table;
  }

  /** An entity can be reached through a reference, before its class is ever named to the manager. */
  #guardListedClasses(): void {
    for (const { Class } of this.#store.bindings.list.declared.values()) {
      const type = examine(Class);
      if (typeof type !== 'string') guardKey(type);
    }
  }
}
