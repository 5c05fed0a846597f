import { inspect, type InspectOptions } from 'node:util';
import { hasCode, PnvmError } from '../../common/errors.js';
import { ClassId } from '../../engine/format/blocks.js';
import { initialValueOf } from '../schema/field-values.js';
import { handleOf, type Handle } from '../store/store.js';
import type { DefaultFor } from './contents.js';
import { detach } from './to-plain.js';

/**
 * What `console.log` shows of a proxy: a plain copy of as much as it will print. It is each proxy's
 * `inspect.custom` method.
 */
export function preview(this: object, depth: number | null, options: InspectOptions): unknown {
  // One item and one level more than are printed, for `inspect` to tell that there is more.
  const items = (options.maxArrayLength ?? Infinity) + 1;
  try {
    return detach(this, {
      depth: Math.max(depth ?? Infinity, -1) + 1,
      items,
      decorate,
      defaultFor,
    });
  } catch (error) {
    const handle = handleOf(this);
    if (handle !== undefined && hasCode(error, 'FREED', 'CLOSED')) return noteOnGone(handle);
    // Damage, or a class that disagrees with the heap, is worth seeing too.
    if (error instanceof PnvmError) return `<${error.message}>`;
    throw error;
  }
}

/** Printing runs no function of the program's, and writes nothing. */
const defaultFor: DefaultFor = (declared) =>
  typeof declared.initial === 'function' ? '<default>' : initialValueOf(declared);

export function noteOnGone({ store }: Handle): string {
  return store.isClosed() ? '<object of a closed heap>' : '<freed object>';
}

function decorate(copy: object, { store, classId }: Handle, size: number): void {
  const name = classId >= ClassId.FirstDescribed ? store.classes.layout(classId).name : undefined;
  if (name !== undefined) {
    const Named = Object.defineProperty(class {}, 'name', { value: name });
    Object.setPrototypeOf(copy, Named.prototype);
  }
  if ((copy instanceof Map || copy instanceof Set) && copy.size < size) showTrueSize(copy, size);
}

/** `inspect` takes a map's count of further items from `size`, but its heading from the map itself. */
function showTrueSize(part: Map<unknown, unknown> | Set<unknown>, size: number): void {
  const withSize = (): object =>
    Object.defineProperty(part instanceof Map ? new Map(part) : new Set(part), 'size', {
      value: size,
    });
  Object.defineProperty(part, inspect.custom, {
    value: (depth: number | null, options: InspectOptions): string => {
      // A cycle leads back to `part`, which `inspect` cannot see from the copy: only depth ends it.
      const text = inspect(withSize(), { ...options, depth: Math.min(depth ?? 2, 2) });
      return text.replace(/\(\d+\)/, `(${size})`);
    },
  });
}
