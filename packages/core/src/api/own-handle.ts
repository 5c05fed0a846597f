import { describeValue, invalidArgument } from '../common/errors.js';
import { handleOf, type Handle, type ObjectStore } from '../objects/store/store.js';

/** The handle of an object of this heap that is passed to `method`. */
export function ownHandle(store: ObjectStore, method: string, object: unknown): Handle {
  const handle = handleOf(object);
  if (handle?.store === store && handle !== store.roots) return handle;
  const what = handle?.store === store ? 'heap.root' : describeValue(object);
  throw invalidArgument(`${method}() takes an object that is stored in this heap, not ${what}.`);
}
