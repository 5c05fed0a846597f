// `JSON.stringify` asks a proxy three questions for each property, which takes several times as long as
// copying the object out. So a stored record or array offers it a `toJSON` that gives such a copy. A
// replacer sees that copy, so it is made only if the program holds no view of anything inside it.
import { hasCode } from '../../common/errors.js';
import { SmallMap } from '../../common/small-map.js';
import { ClassId } from '../../engine/format/blocks.js';
import type { ObjectId } from '../../engine/format/units.js';
import { structureOf } from '../../structures/registry.js';
import { handleOf, type Handle } from '../store/store.js';
import { detach } from './to-plain.js';

/** A replacer may leave most of a graph out, so at most this many objects are copied on its behalf. */
const MOST_OBJECTS = 10_000;

const NOT_A_TREE = new Error('The graph is not worth copying');

/** A library may serialize a graph an object at a time, and must still find what those share. */
let isSuspended = false;

/**
 * The keys of an object with no shape may be data, and a program may look up `toJSON` among them. Under
 * `strict`, exactness comes before speed.
 */
export function offersToJSON({ store, bodyClassId, variant }: Handle): boolean {
  if (store.strict !== undefined || variant !== 0) return false;
  return (
    bodyClassId === ClassId.Array ||
    (bodyClassId >= ClassId.FirstDescribed && store.classes.layout(bodyClassId).isPacked)
  );
}

function isPlainData({ store, classId, variant }: Handle): boolean {
  if (classId === ClassId.Array) return true;
  if (variant !== 0 || structureOf(classId).container !== 'object') return false;
  return classId < ClassId.FirstDescribed || store.classes.layout(classId).name === undefined;
}

/** A copy as of one commit, if the object leads only to plain data that is not shared and has no proxy. */
function copyOfTree(root: Handle): unknown {
  const { reads, held } = root.store;
  return reads.consistent(() => {
    const met = new SmallMap<ObjectId, true>();
    const substitute = (handle: Handle): undefined => {
      const isNew =
        handle === root || (held.find(handle.id) === undefined && met.get(handle.id) === undefined);
      if (!isNew || !isPlainData(handle) || met.size === MOST_OBJECTS) throw NOT_A_TREE;
      met.add(handle.id, true);
    };
    return detach(root, { depth: Infinity, items: Infinity, substitute });
  });
}

/** `JSON.stringify` gives the key `''` for its own argument. Other callers give none, and get a shallow copy. */
export function toJSON(this: object, key?: unknown): unknown {
  if (key === undefined) return Array.isArray(this) ? this.slice() : { ...this };
  const handle = key === '' && !isSuspended ? handleOf(this) : undefined;
  if (handle?.proxy !== this) return this;
  try {
    return copyOfTree(handle);
  } catch (error) {
    // A printer may still get the remains of an object that is gone.
    if (error !== NOT_A_TREE && !hasCode(error, 'FREED', 'CLOSED')) throw error;
    isSuspended = true;
    void Promise.resolve().then(() => (isSuspended = false));
    return this;
  }
}
