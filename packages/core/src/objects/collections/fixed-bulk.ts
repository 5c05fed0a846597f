// Reads and writes runs of a fixed array's elements. Numbers move as bytes, a leaf at a time.
import { describeValue, invalidArgument } from '../../common/errors.js';
import { ClassId } from '../../engine/format/blocks.js';
import { NO_ADDRESS } from '../../engine/format/units.js';
import { elementsPerLeaf, type FixedArrays } from '../../structures/fixed-array/fixed-arrays.js';
import { holdsObjects, type Field, type TypeName } from '../../structures/slot/fields.js';
import { binaryTypeOf, bytesOf, type Value } from '../../structures/slot/values.js';
import { Copier } from '../copy/copier.js';
import { requireFit } from '../schema/field-rules.js';
import type { Handle, ObjectStore } from '../store/store.js';
import { lengthOf } from './array-proxy.js';
import { payloadFor } from './keyed.js';

const TYPED_ARRAYS: Partial<
  Record<TypeName, { readonly name: string; new (length: number): ArrayBufferView }>
> = {
  i8: Int8Array,
  u8: Uint8Array,
  i16: Int16Array,
  u16: Uint16Array,
  i32: Int32Array,
  u32: Uint32Array,
  i64: BigInt64Array,
  u64: BigUint64Array,
  f32: Float32Array,
  f64: Float64Array,
};

export const fixedArraysOf = (store: ObjectStore): FixedArrays =>
  store.structures.accessors[ClassId.FixedArray];

function requireRun(handle: Handle, start: unknown, count: unknown): void {
  const length = lengthOf(handle);
  const isCount = (value: unknown): value is number =>
    Number.isInteger(value) && (value as number) >= 0;
  if (isCount(start) && isCount(count) && start + count <= length) return;
  const what =
    count === 1
      ? `index ${describeValue(start)}`
      : `run of ${describeValue(count)} from ${describeValue(start)}`;
  throw invalidArgument(`This PFixedArray has ${length} elements, so it has no ${what}.`);
}

/** Calls `visit` with each part of a run that lies in one leaf: its first index, and its bytes. */
function forEachPart(
  start: number,
  bytes: Uint8Array,
  field: Field,
  visit: (index: number, from: number, length: number) => void,
): void {
  const perLeaf = elementsPerLeaf(field);
  const elementBytes = field.bytes;
  for (let done = 0; done < bytes.length;) {
    const index = start + done / elementBytes;
    const length = Math.min((perLeaf - (index % perLeaf)) * elementBytes, bytes.length - done);
    visit(index, done, length);
    done += length;
  }
}

export function readRun(
  handle: Handle,
  [start, end = lengthOf(handle)]: [number, number?],
): ArrayBufferView | Value[] {
  const areNumbers = typeof start === 'number' && typeof end === 'number';
  requireRun(handle, start, areNumbers ? end - start : end);
  const { structures, classes } = handle.store;
  const { memory } = structures;
  const fixedArrays = fixedArraysOf(handle.store);
  const array = payloadFor(handle);
  const field = classes.elements(handle.variant);
  const Typed = TYPED_ARRAYS[field.type];
  if (Typed === undefined)
    return Array.from(
      { length: end - start },
      (_, at) => fixedArrays.get(array, start + at, field) as Value,
    );

  const run = new Typed(end - start);
  const bytes = bytesOf(run);
  forEachPart(start, bytes, field, (index, from, length) => {
    const address = fixedArrays.find(array, index, field);
    if (address === NO_ADDRESS) return;
    const position = memory.forRead(address);
    memory.segment.bytes.copy(bytes, from, position, position + length);
  });
  return run;
}

/** Checks every value before it writes any, since a low-level store cannot be taken back. */
export function writeRun(handle: Handle, start: number, values: ArrayLike<unknown>): void {
  if (typeof values !== 'object' || values === null || typeof values.length !== 'number') {
    throw invalidArgument(
      `Expected an array or a typed array of values, not ${describeValue(values)}.`,
    );
  }
  requireRun(handle, start, values.length);
  const { store } = handle;
  const field = store.classes.elements(handle.variant);
  const type = binaryTypeOf(values);
  if (
    type !== undefined &&
    type.replace('Buffer', 'Uint8Array') === TYPED_ARRAYS[field.type]?.name
  ) {
    return writeBytes(handle, start, bytesOf(values as Uint8Array), field);
  }
  const copier = holdsObjects(field.type) ? new Copier(store, handle) : undefined;
  const admitted = Array.from(values, (value, at) =>
    copier ? copier.copy(value, 'array', start + at) : value,
  );
  admitted.forEach((value, at) =>
    requireFit(store.structures, 'PFixedArray', start + at, field, value),
  );
  const array = payloadFor(handle);
  admitted.forEach((value, at) => {
    const address = fixedArraysOf(store).provide(array, start + at, field);
    store.structures.fields.write(address, field, value);
    store.strict?.noteValue(value);
  });
}

function writeBytes(handle: Handle, start: number, bytes: Uint8Array, field: Field): void {
  const { memory, direct } = handle.store.engine;
  const array = payloadFor(handle);
  const source = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  forEachPart(start, bytes, field, (index, from, length) => {
    const address = fixedArraysOf(handle.store).provide(array, index, field);
    const { count } = memory.shadows;
    const position = memory.forWrite(address, length);
    source.copy(memory.segment.bytes, position, from, from + length);
    if (direct.storing) direct.storeSince(count);
  });
}
