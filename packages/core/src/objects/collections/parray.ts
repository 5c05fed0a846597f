import { invalidArgument } from '../../common/errors.js';
import { ClassId } from '../../engine/format/blocks.js';
import { admit } from '../copy/copier.js';
import { COLLECTION_NAME } from '../schema/declaration.js';
import { LIBRARY, THIS_LIBRARY } from '../schema/library-copies.js';
import { handleOf } from '../store/store.js';
import { requireLength, type Elements } from './array-proxy.js';
import { payloadFor } from './keyed.js';
import { RESIZING_METHODS } from './resizing.js';

export const ARRAY_ELEMENTS: Elements = {
  set(handle, index, value): void {
    handle.store.strict?.requireWritable(handle);
    const stored = admit(handle, value, 'array', index);
    handle.store.structures.arrays.set(payloadFor(handle), index, stored);
  },
  setLength(handle, value): void {
    handle.store.strict?.requireWritable(handle);
    const length = requireLength(Number(value));
    handle.store.structures.arrays.setLength(payloadFor(handle), length);
  },
  remove(handle, index): void {
    handle.store.strict?.requireWritable(handle);
    handle.store.structures.arrays.delete(payloadFor(handle), index);
  },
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
