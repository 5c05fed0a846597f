// Copying between ordinary graphs and the heap, with their sharing and cycles. `Copier` copies in, and
// `toPlain` copies out, reading each object through `contents.ts`. Neither recurses.
import { types } from 'node:util';
import { describeValue, PnvmError } from '../../common/errors.js';
import { MapKey, Position, spell, type Place, type Step } from '../../common/paths.js';
import { SmallMap } from '../../common/small-map.js';
import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import { ROOTS_ID } from '../../engine/format/state.js';
import type { Address } from '../../engine/format/units.js';
import { mayBePacked } from '../../structures/array/packed-arrays.js';
import { freed } from '../../structures/record/bodies.js';
import {
  binaryTypeOf,
  cloneValue,
  isPrimitiveValue,
  type Value,
} from '../../structures/slot/values.js';
import type { DeclaredType } from '../schema/field-types.js';
import { initialValueOf } from '../schema/field-values.js';
import { anotherCopy, sharedHandleOf, type SharedHandle } from '../schema/library-copies.js';
import { hiddenStateOf } from '../schema/ordinary.js';
import { prototypeOf } from '../schema/prototypes.js';
import { isArrayIndex } from '../schema/shapes.js';
import { Handle, type ObjectStore } from '../store/store.js';
import type { StrictChecks } from '../store/strict.js';
import { containerOf, type Container } from './containers.js';

/** The most that one `Map` can remember. */
const MOST_OBJECTS = 2 ** 24;

const COLLECTION_CLASSES = { array: ClassId.Array, map: ClassId.Map, set: ClassId.Set } as const;

/** An object that has its place in the heap, but not yet its contents. */
interface Unfilled extends Place {
  readonly source: object;
  readonly handle: Handle;
  readonly keys: readonly string[] | undefined;
  /** The values of a plain object, or of an array that is packed, as they were read once. */
  readonly values: readonly unknown[] | undefined;
}

/** Lets a caller put objects of its own in the place of some that a copier meets. */
export interface Substitutes {
  /** What to store for `source`, unless the copier is to copy it. `copies` are those made so far. */
  substituteFor(source: object, copies: ReadonlyMap<object, Handle>): Value;
  /** What to store for a date, binary data or a stored object. */
  wrap(source: object): Value;
}

/**
 * Copies ordinary objects into the heap by reachability, within a transaction. What one copier is
 * given twice it stores once, which keeps sharing and cycles. It does not recurse.
 */
export class Copier {
  private readonly handles = new SmallMap<object, Handle>();
  private readonly unfilled: Unfilled[] = [];
  /** Under `strict`, is told of each original. It is unset where the program means to store a copy. */
  private strict: StrictChecks | undefined;

  /** `holder` is the object that the values go into. If there is none, the first object stands alone. */
  constructor(
    private readonly store: ObjectStore,
    private holder: Handle | undefined,
    private readonly substitutes?: Substitutes,
  ) {
    this.strict = substitutes === undefined && !store.bindings.migrating ? store.strict : undefined;
  }

  /** The copies that were made, by their sources. */
  get copies(): ReadonlyMap<object, Handle> {
    return this.handles.toMap();
  }

  /** The storable form of a field's default, of which each object gets its own copy. */
  static copyDefault(holder: Handle, declared: DeclaredType, owner: string, name: string): Value {
    const copier = new Copier(holder.store, holder);
    copier.strict = undefined;
    return copier.copy(initialValueOf(declared), owner, name);
  }

  /** The storable form of `value`, which is to go at `key` of `parent`. */
  copy(value: unknown, parent: string, key?: Step): Value {
    const stored = this.admit(value, parent, key);
    this.fillAll();
    return stored;
  }

  /** A new collection that holds what `source` yields. */
  collect(classId: ClassId, source: Iterable<unknown>, parent: string): Handle {
    const handle = this.store.create(classId);
    this.holder ??= this.store.introduce(handle);
    this.unfilled.push({
      source,
      handle,
      keys: undefined,
      values: undefined,
      parent,
      key: undefined,
    });
    this.fillAll();
    return handle;
  }

  private admit(value: unknown, parent: Place | string, key: Step | undefined): Value {
    if (isPrimitiveValue(value)) return value;
    if (typeof value !== 'object')
      throw unstorable({ parent, key }, `it is ${describeValue(value)}`);
    const source = value;
    const known = this.handles.get(source) ?? this.substitutes?.substituteFor(source, this.copies);
    if (known !== undefined) return known;
    const handle = sharedHandleOf(source);
    if (handle !== undefined) return this.wrap(source, this.requireOwn(handle, { parent, key }));
    const container = containerOf(source);
    if (container !== undefined) return this.begin(source, container, parent, key);
    if (types.isDate(source) || binaryTypeOf(source) !== undefined) {
      this.strict?.noteValue(source);
      return this.wrap(source, source as Value);
    }
    const ordinary = this.store.bindings.list.ordinaryNameOf(source);
    if (ordinary !== undefined) return this.begin(source, 'object', parent, key, ordinary);
    throw unstorable({ parent, key }, whyNotInstance(source));
  }

  private wrap(source: object, value: Value): Value {
    return this.substitutes === undefined ? value : this.substitutes.wrap(source);
  }

  private requireOwn(handle: SharedHandle, place: Place): Handle {
    if (!(handle instanceof Handle)) {
      const origin = anotherCopy(handle.store.library);
      throw unstorable(
        place,
        `it belongs to a heap of ${origin}. Or copy the object with toPlain()`,
      );
    }
    if (handle.store !== this.store)
      throw unstorable(place, 'it belongs to another heap. Copy it with toPlain()');
    if (handle.id === ROOTS_ID) throw unstorable(place, 'it is heap.root');
    if (!this.store.lives(handle)) throw freed(`The object for ${spell(place)}`);
    if (this.holder !== undefined) this.store.candidates.attached(handle.id, this.holder.id);
    return handle;
  }

  private begin(
    source: object,
    container: Container,
    parent: Place | string,
    key: Step | undefined,
    ordinary?: string,
  ): Handle {
    if (this.handles.size === MOST_OBJECTS) {
      throw new PnvmError(
        'TOO_LARGE',
        `One assignment copies at most ${MOST_OBJECTS} objects. Store them in parts.`,
      );
    }
    const { store } = this;
    let keys: string[] | undefined;
    let values: unknown[] | undefined;
    let handle: Handle | undefined;
    if (container === 'object') {
      keys = keysOf(source, parent, key);
      values = Array<unknown>(keys.length);
      for (let index = 0; index < keys.length; index++)
        values[index] = this.valueAt(source, keys[index]);
      handle = store.createPlain(keys, values, prototypeOf(source) === null, ordinary);
    } else {
      values = container === 'array' ? this.elementsToPack(source as unknown[]) : undefined;
      handle = values && store.tryCreateArray(values);
      handle ??= store.create(COLLECTION_CLASSES[container]);
    }
    this.holder ??= store.introduce(handle);
    this.handles.add(source, handle);
    this.unfilled.push({ source, handle, keys, values, parent, key });
    return handle;
  }

  /** A copy of the elements, if there are a few and no holes. */
  private elementsToPack(source: readonly unknown[]): unknown[] | undefined {
    const { length } = source;
    if (!mayBePacked(length)) return undefined;
    const values = Array<unknown>(length);
    for (let index = 0; index < length; index++)
      if ((values[index] = this.valueAt(source, index)) === undefined && !(index in source))
        return undefined;
    return values;
  }

  private valueAt(source: object, key: string | number): unknown {
    const value = (source as Record<string, unknown>)[key];
    return typeof value !== 'object' || this.substitutes ? value : settled(source, key, value);
  }

  private fillAll(): void {
    for (let next = this.unfilled.pop(); next !== undefined; next = this.unfilled.pop()) {
      const payload = payloadOf(next.handle.address);
      if (next.keys !== undefined) this.fillObject(next, next.keys, next.values as unknown[]);
      else if (next.handle.classId !== ClassId.Array) this.fillKeyed(next);
      else if (next.values !== undefined) this.fillSmallArray(next, next.values, payload);
      else if (Array.isArray(next.source)) this.fillArray(next, next.source, payload);
      else this.fillFromIterable(next, payload);
      // What `collect` was given is a list of first contents, and no original.
      if (this.strict && this.handles.get(next.source) === next.handle)
        this.strict.noteCopy(next.source, next.handle, next);
    }
  }

  private fillObject(object: Unfilled, keys: readonly string[], values: readonly unknown[]): void {
    const { structures, classes } = this.store;
    const { body, classId } = object.handle;
    const shape = classId >= ClassId.FirstDescribed ? classes.layout(classId) : undefined;
    const isPacked = shape !== undefined && shape.isPacked;
    for (let index = 0; index < keys.length; index++) {
      if (isPacked && isPrimitiveValue(values[index])) continue;
      const value = this.admit(values[index], object, keys[index]);
      if (shape === undefined) structures.maps.set(body, keys[index], value);
      else structures.slots.write(structures.records.addressOf(body, shape.fields[index]), value);
    }
  }

  private fillSmallArray(array: Unfilled, values: readonly unknown[], header: Address): void {
    const { arrays } = this.store.structures;
    if (!arrays.isPacked(header)) return this.fillArray(array, values, header);
    for (let index = 0; index < values.length; index++)
      if (!isPrimitiveValue(values[index]))
        arrays.set(header, index, this.admit(values[index], array, index));
  }

  private fillArray(array: Unfilled, source: readonly unknown[], header: Address): void {
    const { arrays } = this.store.structures;
    const admit = (element: unknown, index: number): Value => this.admit(element, array, index);
    // A getter may lengthen the array.
    const { length } = source;
    const filled = arrays.fill(header, source, admit);
    if (filled === length) return;
    // It is sparse, and may have billions of holes.
    for (const index of Object.getOwnPropertyNames(source).filter(isArrayIndex).map(Number))
      if (index >= filled && index < length) arrays.set(header, index, admit(source[index], index));
  }

  private fillFromIterable(array: Unfilled, header: Address): void {
    let index = 0;
    for (const element of array.source as Iterable<unknown>)
      this.store.structures.arrays.set(header, index, this.admit(element, array, index++));
  }

  private fillKeyed(collection: Unfilled): void {
    const { structures } = this.store;
    const { source, handle } = collection;
    const keysAreDistinct = types.isMap(source) || types.isSet(source);
    const keyed = structures.indexOf(handle.classId);
    const isMap = keyed.hasValues;
    let index = 0;
    for (const item of source as Iterable<unknown>) {
      const position = new Position(index++);
      if (isMap && (typeof item !== 'object' || item === null)) {
        throw unstorable({ parent: collection, key: position }, 'it is not a [key, value] pair');
      }
      const pair = item as [unknown, unknown];
      const key = this.admit(isMap ? pair[0] : item, collection, position);
      const value = isMap ? this.admit(pair[1], collection, new MapKey(pair[0])) : undefined;
      if (isMap) keyed.set(handle.address, key, value);
      else keyed.provide(handle.address, key);
      if (keysAreDistinct && keyed.size(handle.address) !== index) {
        const why =
          'it equals an earlier key. Stored keys compare by value if they are dates or binary data';
        throw unstorable({ parent: collection, key: position }, why);
      }
    }
  }
}

/**
 * The storable form of a value that is to go at `key` of `holder`, copied in if need be. Getters may
 * run meanwhile, so callers admit first, and only then look at what they will change.
 */
export function admit(holder: Handle, value: unknown, parent: string, key?: Step): Value {
  return isPrimitiveValue(value)
    ? value
    : new Copier(holder.store, holder).copy(value, parent, key);
}

/**
 * A value that is read now and stored later. A getter may give the same date or bytes each time, with
 * other contents, so those are copied at once.
 */
export function settled(source: object, key: string | number, value: unknown): unknown {
  const isByValue =
    !Array.isArray(value) &&
    (ArrayBuffer.isView(value) || types.isDate(value) || types.isArrayBuffer(value));
  return isByValue && Object.getOwnPropertyDescriptor(source, key)?.get ? cloneValue(value) : value;
}

function keysOf(source: object, parent: Place | string, key: Step | undefined): string[] {
  for (const symbol of Object.getOwnPropertySymbols(source)) {
    if (Object.prototype.propertyIsEnumerable.call(source, symbol))
      throw unstorable({ parent, key }, 'one of its keys is a symbol');
  }
  return Object.keys(source);
}

function whyNotInstance(value: object): string {
  const { name } = (value as { constructor?: { name?: unknown } }).constructor ?? {};
  const what = `it is an instance of ${typeof name === 'string' && name !== '' ? name : 'an unnamed class'}`;
  const flaw = hiddenStateOf({ prototype: Object.getPrototypeOf(value) });
  return flaw === undefined
    ? `${what}. List its class in "classes", declare it with persistent(), or store plain data`
    : `${what}, and ${flaw}. Store plain data that describes it`;
}

export function unstorable(place: Place, why: string): PnvmError {
  return new PnvmError('UNSTORABLE', `Cannot store ${spell(place)}: ${why}.`);
}
