import { invalidArgument } from '../../common/errors.js';
import { requireKnownOptions } from '../../common/options.js';
import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import type { ElementsDescriptor } from '../../structures/class-table/descriptor.js';
import { holdsObjects } from '../../structures/slot/fields.js';
import { COLLECTION_NAME, requireFieldType, targetNameOf } from '../schema/declaration.js';
import { requireFit } from '../schema/field-rules.js';
import type { BareType, FieldType, ValueOf } from '../schema/field-types.js';
import { HANDLE, LIBRARY, THIS_LIBRARY } from '../schema/library-copies.js';
import { handleOf, type Handle, type ObjectStore } from '../store/store.js';
import { lengthOf, requireLength, type Elements } from './array-proxy.js';
import { fixedArraysOf, readRun, writeRun } from './fixed-bulk.js';
import { payloadFor } from './keyed.js';

/** What a fixed array is made from. It needs a length, its first values, or both. */
export interface FixedArrayInit<Type extends BareType> {
  readonly type: Type;
  readonly length?: number;
  readonly values?: ArrayLike<ValueOf<Type>>;
}

interface TypedRuns {
  i8: Int8Array;
  u8: Uint8Array;
  i16: Int16Array;
  u16: Uint16Array;
  i32: Int32Array;
  u32: Uint32Array;
  i64: BigInt64Array;
  u64: BigUint64Array;
  f32: Float32Array;
  f64: Float64Array;
}

/** What `read` may give, if all that is known is that the elements are `T`s. */
type AnyRun<T> = unknown extends T
  ? ArrayLike<T> & Iterable<T>
  : [T] extends [number | bigint]
    ? Extract<TypedRuns[keyof TypedRuns], ArrayLike<T extends number ? number : bigint>>
    : T[];

/** What `read` gives for elements of this field type. */
export type RunOf<Type extends BareType> = Type['type'] extends keyof TypedRuns
  ? TypedRuns[Type['type']]
  : AnyRun<ValueOf<Type>>;

function refuseResizing(): never {
  throw invalidArgument('A PFixedArray keeps its length, and has no holes. Use a PArray for that.');
}

export const FIXED_ELEMENTS: Elements = {
  set(handle, index, value): void {
    const { store } = handle;
    const field = index < lengthOf(handle) ? store.classes.elements(handle.variant) : undefined;
    if (field === undefined || holdsObjects(field.type) || field.type === 'date')
      return writeRun(handle, index, [value]);
    requireFit(store.structures, 'PFixedArray', index, field, value);
    const address = fixedArraysOf(store).provide(payloadFor(handle), index, field);
    store.structures.fields.write(address, field, value);
  },
  setLength: (handle, length) => (length === lengthOf(handle) ? undefined : refuseResizing()),
  remove: refuseResizing,
  methods: {
    ...Object.fromEntries(
      ['push', 'pop', 'shift', 'unshift', 'splice'].map((name) => [name, refuseResizing]),
    ),
    read(start = 0, end) {
      const { store } = this[HANDLE];
      const run = store.reads.run(readRun, this[HANDLE], [
        start as number,
        end as number | undefined,
      ]);
      return Array.isArray(run) ? store.presentAll(run) : run;
    },
    write(start, values) {
      const handle = this[HANDLE];
      handle.store.transactions.run(
        writeRun,
        handle,
        start as number,
        values as ArrayLike<unknown>,
      );
    },
  },
};

/** Within a transaction: an array in which every element has its type's default. */
export function createBlankFixedArray(
  store: ObjectStore,
  descriptor: ElementsDescriptor,
  length: number,
): Handle {
  const { id } = store.classes.provide(descriptor);
  const handle = store.introduce(store.create(ClassId.FixedArray));
  handle.variant = id;
  fixedArraysOf(store).initialize(payloadOf(handle.address), id, requireLength(length));
  return handle;
}

export function createFixedArray(store: ObjectStore, init: unknown = {}): Handle {
  requireKnownOptions('create', init, ['type', 'length', 'values']);
  const { type, values, length = values?.length } = init as FixedArrayInit<FieldType>;
  const what = 'The "type" of a PFixedArray';
  requireFieldType(what, type);
  if ('inner' in type || 'initial' in type)
    throw invalidArgument(`${what} cannot be optional or have a default. Give "values" instead.`);
  const descriptor = { elements: type.type, target: targetNameOf(what, type) };
  const handle = createBlankFixedArray(store, descriptor, requireLength(length));
  if (values !== undefined) writeRun(handle, 0, values);
  return handle;
}

/**
 * An array of one field type, whose length never changes. Make one with `heap.create`. The class
 * only names the kind: its instances are proxies, of which `Array.isArray` is true.
 */
export class PFixedArray<T = unknown, Run = AnyRun<T>> extends Array<T> {
  /** @internal */
  static readonly [COLLECTION_NAME] = 'PFixedArray';
  /** @internal */
  static readonly [LIBRARY] = THIS_LIBRARY;

  /** A copy of the elements from `start` up to `end`: for a numeric type, as a typed array. */
  declare read: (start?: number, end?: number) => Run;
  /** Overwrites the elements from `start` on, all or none. */
  declare write: (start: number, values: ArrayLike<T>) => void;

  constructor() {
    super();
    throw invalidArgument(
      'PFixedArray lives in a heap. Make one with heap.create(PFixedArray, { type, length }), not with new.',
    );
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    return handleOf(value)?.classId === ClassId.FixedArray;
  }
}
