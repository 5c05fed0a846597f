import { invalidArgument } from '../../common/errors.js';
import { ClassId } from '../../engine/format/blocks.js';
import { handleOf } from '../handle.js';
import { LIBRARY, THIS_LIBRARY } from '../library-copies.js';
import { COLLECTION_NAME } from '../proxies/persistent.js';
import { requireLength, type Elements } from './array-proxy.js';
import { payloadFor } from './keyed.js';
import { elementAt, lengthOf, RESIZING_METHODS } from './resizing.js';

export const ARRAY_ELEMENTS: Elements = {
  lengthOf,
  elementAt,
  nextIndex: (handle, from) => handle.store.structures.arrays.nextIndex(payloadFor(handle), from),
  has: (handle, index) => handle.store.structures.arrays.has(payloadFor(handle), index),
  set(handle, index, value): void {
    const stored = handle.store.admit(value, handle, 'array', index);
    handle.store.structures.arrays.set(payloadFor(handle), index, stored);
  },
  setLength(handle, value): void {
    const length = requireLength(Number(value));
    handle.store.structures.arrays.setLength(payloadFor(handle), length);
  },
  remove: (handle, index) => handle.store.structures.arrays.delete(payloadFor(handle), index),
  methods: RESIZING_METHODS,
};

/**
 * An `Array` that lives in a heap. Make one with `heap.create`, or store an array. The class only
 * names the kind: its instances are proxies, of which `Array.isArray` is true.
 */
export class PArray<T = unknown> extends Array<T> {
  /** @internal */
  static readonly [COLLECTION_NAME] = 'PArray';
  /** @internal */
  static readonly [LIBRARY] = THIS_LIBRARY;

  constructor() {
    super();
    throw invalidArgument(
      'PArray lives in a heap. Make one with heap.create(PArray), not with new.',
    );
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    return handleOf(value)?.classId === ClassId.Array;
  }
}
