import { invalidArgument } from '../../common/errors.js';
import { LIBRARY } from '../schema/library-copies.js';
import { inheritedProperty, prototypesOf } from '../schema/prototypes.js';
import { handleOf } from '../store/store.js';

type Method = (this: object, ...args: unknown[]) => unknown;

/** What is atomic already: wrappers, and the setters of persistent fields. */
export const ATOMIC = new WeakSet<object>();

/** These run while a proxy is made or shown, which must take no lock. */
const EXEMPT: readonly PropertyKey[] = ['constructor', 'resurrect', 'toJSON'];

function wrap(method: Method): Method {
  function atomic(this: object, ...args: unknown[]): unknown {
    const store = handleOf(this)?.store;
    const call = (): unknown => method.apply(this, args);
    // A clone of an instance has no heap.
    if (store === undefined || store.constructing !== undefined) return call();
    const { engine } = store;
    // Where nothing may write, a method that only reads should still work.
    if (engine.reads.pinned || !engine.writeLock.isAllowed) return engine.callbacks.read(call);
    return engine.callbacks.transaction(call);
  }
  ATOMIC.add(atomic);
  return Object.defineProperties(atomic, {
    name: { value: method.name },
    length: { value: method.length },
  });
}

/**
 * Makes each method and setter a transaction. An inherited one is covered on this class's own
 * prototype, so that a parent which is not atomic stays as it was.
 */
export function makeMethodsAtomic(Class: { readonly prototype: unknown }, className: string): void {
  const prototype = Class.prototype as object;
  const inherited = prototypesOf(Class).filter(
    (other) => !Object.hasOwn(other.constructor ?? {}, LIBRARY),
  );
  for (const key of new Set(inherited.flatMap((other) => Reflect.ownKeys(other)))) {
    const property = inheritedProperty(prototype, key) as Record<string, unknown>;
    const part = 'value' in property ? 'value' : 'set';
    const method = property[part];
    if (typeof method !== 'function' || ATOMIC.has(method) || EXEMPT.includes(key)) continue;
    // A generator's body runs after its call has returned. Each of its writes is a transaction.
    const kind = (method as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
    if (kind === 'GeneratorFunction') continue;
    if (kind !== undefined) {
      throw invalidArgument(
        `${className} is atomic, so its method ${String(key)} cannot be async. Move the awaiting out of the class.`,
      );
    }
    Object.defineProperty(prototype, key, { ...property, [part]: wrap(method as Method) });
  }
}
