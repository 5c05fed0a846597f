import { describeValue, invalidArgument, PnvmError } from '../common/errors.js';
import { ClassId, isCell } from '../engine/format/blocks.js';
import { Bytes, NO_ADDRESS, startOf, type Address } from '../engine/format/units.js';
import { lengthOf } from '../objects/collections/array-proxy.js';
import { fixedArraysOf } from '../objects/collections/fixed-bulk.js';
import { payloadFor } from '../objects/collections/keyed.js';
import type { Roots } from '../objects/collections/roots.js';
import { layoutOf } from '../objects/copy/contents.js';
import { sameObject } from '../objects/schema/library-copies.js';
import { freeObject } from '../objects/store/free.js';
import { handleOf, type Handle, type ObjectStore } from '../objects/store/store.js';
import type { Field } from '../structures/slot/fields.js';
import { ownHandle } from './own-handle.js';

/** J-NVM's low-level interface. It works only inside the callback of `heap.direct`. */
export class Raw {
  readonly #store: ObjectStore;
  readonly #root: Roots;

  /** @internal */
  constructor(store: ObjectStore, root: Roots) {
    this.#store = store;
    this.#root = root;
  }

  /** Has the next fence cover the stores to an object, to one of its fields, or to one element. */
  pwb(object: object, field?: string | number): void {
    const store = this.#enter('pwb');
    const handle = ownHandle(store, 'pwb', object);
    const { direct } = store.engine;
    const { allocations } = store.structures;
    store.bodies.of(handle);
    if (field !== undefined) return pwbField(handle, field);
    if (!direct.hasUnflushedStores) return;
    const flush = (allocation: Address): void => {
      if (isCell(allocation)) return direct.pwb(allocation, allocations.cellBytes(allocation));
      for (const block of allocations.blocksOf(allocation)) direct.pwb(startOf(block), Bytes.Block);
    };
    store.structures.walk(handle.address, () => undefined, flush);
  }

  /** Nothing written after this becomes durable before what `pwb` has named, or any change of structure. */
  pfence(): void {
    this.#enter('pfence').engine.direct.pfence();
  }

  /** A `pfence` that also waits until those writes are durable. On every medium here the two are one. */
  psync(): void {
    this.#enter('psync').engine.direct.pfence();
  }

  /** Lets an object survive a recovery, from the next fence on. */
  validate(object: object): void {
    this.#setValid('validate', object, true);
  }

  /** Has the next recovery free an object, and null the references to it. */
  invalidate(object: object): void {
    this.#setValid('invalidate', object, false);
  }

  isValid(object: object): boolean {
    const store = this.#enter('isValid');
    const handle = ownHandle(store, 'isValid', object);
    return store.lives(handle) && store.structures.allocations.valid;
  }

  /** Sets a root weakly: with no fence, and whether or not the object is valid yet. */
  wput(name: string, value: unknown): void {
    this.#enter('wput');
    this.#root.set(name, value);
  }

  /** Validates `value`, fences, and then stores it, so that no recovery can null the reference. */
  update(holder: object, key: unknown, value: unknown): void {
    this.#update('update', holder, key, value);
  }

  /** `update`, and frees the object that was there, in one atomic step with the store. */
  replace(holder: object, key: unknown, value: unknown): void {
    this.#update('replace', holder, key, value);
  }

  #update(method: 'update' | 'replace', holder: object, key: unknown, value: unknown): void {
    const store = this.#enter(method);
    if (handleOf(holder) !== store.roots) ownHandle(store, method, holder);
    const isMap = holder instanceof Map;
    if (!isMap && !canStoreAt(holder, key as string))
      throw invalidArgument(`${method}() cannot store at ${describeValue(key)} of this object.`);
    if (handleOf(value) !== undefined) this.#setValid(method, value, true);
    store.engine.direct.pfence();
    store.transactions.run(() => {
      const old: unknown = isMap ? holder.get(key) : Reflect.get(holder, key as string);
      if (isMap) holder.set(key, value);
      else (holder as Record<string, unknown>)[key as string] = value;
      const freed = method === 'replace' && !sameObject(old, value) ? handleOf(old) : undefined;
      if (freed !== undefined) freeObject(freed, false);
    });
  }

  #setValid(method: string, object: unknown, valid: boolean): void {
    const store = this.#enter(method);
    const handle = ownHandle(store, method, object);
    store.bodies.of(handle);
    store.transactions.run(() => store.structures.allocator.setValid(handle.address, valid));
  }

  #enter(method: string): ObjectStore {
    if (this.#store.engine.direct.storing) return this.#store;
    throw new PnvmError(
      'INVALID_STATE',
      `${method}() works only inside heap.direct(), and not in a transaction there.`,
    );
  }
}

/** An instance of a declared class cannot gain a stored property: a new one would be transient. */
function canStoreAt(object: object, key: string): boolean {
  if (object instanceof Set) return false;
  if (Array.isArray(object) || key in object) return true;
  const handle = handleOf(object) as Handle;
  return handle.classId < ClassId.FirstDescribed || layoutOf(handle).name === undefined;
}

/** Only a number of fixed width is ever stored unlogged, so any other field has nothing to flush. */
function pwbField(handle: Handle, key: string | number): void {
  const { engine, structures, classes, bindings } = handle.store;
  let address: Address = NO_ADDRESS;
  let field: Field | undefined;
  if (handle.classId === ClassId.FixedArray) {
    if (!Number.isInteger(key) || (key as number) < 0 || (key as number) >= lengthOf(handle))
      throw noSuchField(key);
    field = classes.elements(handle.variant);
    address = fixedArraysOf(handle.store).find(payloadFor(handle), key as number, field);
  } else if (handle.classId >= ClassId.FirstDescribed && layoutOf(handle).name !== undefined) {
    const layout = layoutOf(handle);
    if (!bindings.fieldsOf(layout).some(({ name }) => name === key)) throw noSuchField(key);
    field = layout.field(key as string);
    if (field !== undefined) address = structures.records.addressOf(handle.body, field);
  }
  if (field?.isSlot === false && address !== NO_ADDRESS) engine.direct.pwb(address, field.bytes);
}

function noSuchField(key: unknown): PnvmError {
  return invalidArgument(
    `pwb() was given ${describeValue(key)}, which is no field or element of this object.`,
  );
}
