// The objects that a program sees. `schema` pairs the program's classes with the heap's, `store` names
// and tracks stored objects, `copy` moves ordinary graphs in and out, and `proxies` and `collections`
// are the live views. Each builds on those before it. This file gives the store its way to make proxies.
import type { Engine } from '../engine/engine.js';
import { ClassId } from '../engine/format/blocks.js';
import { collectionProxy, loadIfEager } from './collections/kinds.js';
import { toPlain } from './copy/to-plain.js';
import { genericClassFor } from './proxies/persistent.js';
import { plainProxy } from './proxies/plain-proxy.js';
import { resurrect } from './proxies/proxy-base.js';
import type { Binding, ClassList } from './schema/class-list.js';
import { ObjectStore, type Handle } from './store/store.js';

export function openStore(engine: Engine, classes: ClassList): ObjectStore {
  return new ObjectStore(engine, classes, { proxyFor, genericClassFor, toPlain });
}

/**
 * An object has one proxy, which is held weakly. A class with transient state would lose that whenever
 * V8 collects, so its proxies are either new at each read, or kept for good.
 */
function proxyFor(handle: Handle, keep: boolean): object {
  const { classId, store } = handle;
  const { bindings, cache } = store;
  const layout = classId >= ClassId.FirstDescribed ? store.classes.layout(classId) : undefined;
  const binding = layout?.name === undefined ? undefined : bindings.bindingFor(layout);
  const isKept = (keep && !bindings.migrating) || binding?.declaration.identity === true;
  if (!isKept) return sharedProxy(handle, binding) ?? newProxy(handle, binding, false);
  const kept = cache.find(handle.id);
  if (kept !== undefined) return kept;
  store.pruneCache();
  const shared = sharedProxy(handle, binding);
  if (shared !== undefined) cache.keep(handle.id, shared);
  return shared ?? newProxy(handle, binding, true);
}

function sharedProxy(handle: Handle, binding: Binding | undefined): object | undefined {
  if (handle.proxy !== undefined) return handle.proxy;
  const known = handle.store.held.find(handle.id);
  // A proxy that was made before its class was listed or migrated has the wrong methods.
  return known?.isShared && known.binding === binding ? known.proxy : undefined;
}

function newProxy(handle: Handle, binding: Binding | undefined, isKept: boolean): object {
  const { store } = handle;
  // Before any constructor runs, since that may start a collection.
  if (binding === undefined || binding.isShareable) store.share(handle);
  else store.track(handle);
  const proxy = binding
    ? construct(handle, binding)
    : (collectionProxy(handle) ?? plainProxy(handle));
  handle.proxy = proxy;
  if (isKept) store.cache.keep(handle.id, proxy);
  if (binding === undefined) loadIfEager(handle);
  else if (binding.hasResurrect) callResurrect(handle, proxy as { resurrect(): void });
  return proxy;
}

function construct(handle: Handle, binding: Binding): object {
  const { store } = handle;
  const outer = store.constructing;
  store.constructing = handle;
  handle.binding = binding;
  try {
    return resurrect(binding.Class, handle);
  } catch (error) {
    handle.proxy = undefined;
    throw error;
  } finally {
    store.constructing = outer;
  }
}

function callResurrect(handle: Handle, proxy: { resurrect(): void }): void {
  const { store } = handle;
  const outer = store.resurrecting;
  store.resurrecting = handle;
  try {
    proxy.resurrect();
  } catch (error) {
    store.cache.forget(handle.id);
    throw error;
  } finally {
    store.resurrecting = outer;
  }
}
