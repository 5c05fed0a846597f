import { types } from 'node:util';
import type { Heap } from '../../api/heap.js';
import { describeValue, PnvmError, quote } from '../../common/errors.js';
import { PMap } from '../../objects/collections/pmap.js';
import { layoutOf } from '../../objects/copy/contents.js';
import { mismatch } from '../../objects/schema/evolution.js';
import { requireFit } from '../../objects/schema/field-rules.js';
import { sameObject } from '../../objects/schema/library-copies.js';
import { freeObject } from '../../objects/store/free.js';
import { handleOf, type Handle, type ObjectStore } from '../../objects/store/store.js';
import { compareKeys, type SortedKey as Key } from '../../structures/btree/key-order.js';
import type { Layout } from '../../structures/class-table/layout.js';
import type { EntityType } from './entity-type.js';

/** An entity that was freed behind the manager's back reads as `null`, and counts as removed. */
type Index = PMap<Key, object | null>;

const rootNameFor = (tree: string, key: string): string => `entities/${tree}/${key}`;
const layoutFor = (entity: object): Layout => layoutOf(handleOf(entity) as Handle);

/**
 * The entities of one class in one heap: a view of the map, from primary keys to entities, that its
 * whole inheritance tree shares. Each method is for use within a read or a transaction.
 */
export class Table {
  private readonly rootName: string;
  /** Whether the heap has been seen to index this class as it is now declared. */
  private agrees = false;

  constructor(
    private readonly heap: Heap,
    private readonly store: ObjectStore,
    readonly type: EntityType,
  ) {
    this.rootName = rootNameFor(type.tree, type.key);
  }

  find(key: unknown): object | undefined {
    const { name, key: field, keyType } = this.type;
    requireFit(this.store.structures, name, field, { type: keyType, target: undefined }, key);
    const wanted = this.normalize(key);
    const entity = this.index()?.get(wanted);
    if (!entity || !this.includes(entity)) return undefined;
    this.requireKey(entity, wanted);
    return entity;
  }

  all(): object[] {
    const entities = [...(this.index()?.values() ?? [])];
    return entities.filter((entity): entity is object => entity !== null && this.includes(entity));
  }

  /** The index comes first, so that a new entity is attached to an older object, and is no GC candidate. */
  add(provide: () => object): object {
    const index = this.index() ?? this.createIndex();
    const entity = provide();
    this.insert(index, entity);
    return entity;
  }

  /** Takes an entity out of the index, and returns whether it was there. */
  withdraw(entity: object, { free }: { free: boolean }): boolean {
    const index = this.index();
    const key = this.keyOf(entity);
    if (index === undefined || !sameObject(index.get(key), entity)) return false;
    // It is freed first, so that dropping the index's reference does not make it a GC candidate.
    if (free) freeObject(handleOf(entity) as Handle, false);
    return index.delete(key);
  }

  reindex(): void {
    const index = this.indexAt(this.rootName) ?? this.createIndex();
    // All go out before any comes back, since two may have swapped their keys.
    const strays = [...index].filter(([key, entity]) => !entity || !this.hasKey(entity, key));
    for (const [key] of strays) index.delete(key);
    for (const [, entity] of strays) if (entity) this.insert(index, entity);

    for (const [rootName, former, key, entity] of this.misplaced()) {
      this.insert(index, entity);
      former.delete(key);
      if (former.size === 0) this.heap.root.delete(rootName);
    }
  }

  /** The entities that were indexed while the key had another name, or lay in another ancestor. */
  private *misplaced(): Generator<[rootName: string, index: Index, key: Key, entity: object]> {
    const { line, name } = this.type;
    for (const rootName of this.heap.root.keys()) {
      const isOfLine = line.some((ancestor) => rootName.startsWith(rootNameFor(ancestor, '')));
      if (!isOfLine || rootName === this.rootName) continue;
      const index = this.indexAt(rootName) as Index;
      for (const [key, entity] of index) {
        if (entity && layoutFor(entity).isA(name)) yield [rootName, index, key, entity];
      }
    }
  }

  private insert(index: Index, entity: object): void {
    const key = this.keyOf(entity);
    const holder = index.get(key);
    if (!holder) return void index.set(key, entity);
    if (sameObject(holder, entity)) return;
    this.requireKey(holder, key);
    throw new PnvmError(
      'DUPLICATE_KEY',
      `A stored ${layoutFor(holder).name} already has ${this.describe(key)}, so this ${layoutFor(entity).name} cannot. ` +
        'Choose another key, or change the entity that find() gives.',
    );
  }

  private includes(entity: object): boolean {
    const { Class, name } = this.type;
    if (entity instanceof Class) return true;
    const layout = layoutFor(entity);
    if (!layout.isA(name)) return false;
    throw mismatch(
      `The heap holds a ${layout.name}, which is a ${name} that this program does not know. List its class in "classes".`,
    );
  }

  private keyOf(entity: object): Key {
    return this.normalize(Reflect.get(entity, this.type.key));
  }

  /** Fields take a number for a bigint and a `Buffer` for bytes, where a map tells them apart. */
  private normalize(key: unknown): Key {
    const { keyType } = this.type;
    if (keyType === 'i64' || keyType === 'u64') return BigInt(key as bigint);
    return (keyType === 'bytes' ? new Uint8Array(key as Uint8Array) : key) as Key;
  }

  private hasKey(entity: object, key: Key): boolean {
    return compareKeys(this.keyOf(entity), key) === 0;
  }

  private requireKey(entity: object, key: Key): void {
    if (this.hasKey(entity, key)) return;
    throw new PnvmError(
      'INVALID_STATE',
      `The ${layoutFor(entity).name} that is indexed under ${describeKey(key)} has ${this.describe(this.keyOf(entity))}: ` +
        `its primary key was changed without an entity manager. Call reindex(${this.type.name}).`,
    );
  }

  private describe(key: Key): string {
    return `${this.type.key} ${describeKey(key)}`;
  }

  /** Looked up each time: a rollback, or another runtime, may have taken the last one away. */
  private index(): Index | undefined {
    const index = this.indexAt(this.rootName);
    if (!this.agrees) this.requireAgreement(index);
    this.agrees = true;
    return index;
  }

  private requireAgreement(index: Index | undefined): void {
    const { name, key: field } = this.type;
    for (const [rootName] of this.misplaced()) {
      throw mismatch(
        `${name} has the primary key ${quote(field)} and belongs in ${quote(this.rootName)}, but is indexed in ${quote(rootName)}. Call reindex(${name}).`,
      );
    }
    // Checking the first entity is enough to catch most migrations that changed the keys.
    for (const [key, entity] of index ?? []) if (entity) return this.requireKey(entity, key);
  }

  private indexAt(rootName: string): Index | undefined {
    const index = this.heap.root.get<unknown>(rootName);
    if (index === undefined || index instanceof PMap) return index as Index | undefined;
    throw new PnvmError(
      'ALREADY_EXISTS',
      `The root ${quote(rootName)} holds something other than entities. Move that to another root.`,
    );
  }

  private createIndex(): Index {
    return this.heap.root.set(this.rootName, new Map()).get<Index>(this.rootName);
  }
}

function describeKey(key: Key): string {
  if (types.isDate(key)) return String(key.toJSON());
  return types.isUint8Array(key) ? `0x${Buffer.from(key).toString('hex')}` : describeValue(key);
}
