// The objects that a program sees. `schema` pairs the program's classes with the heap's, `store` names
// and tracks stored objects, `copy` moves ordinary graphs in and out, and `proxies` and `collections`
// are the live views. Each builds on those before it. This file gives the store its way to make proxies.
import type { Engine } from '../engine/engine.js';
import { ClassId } from '../engine/format/blocks.js';
import { collectionProxy } from './collections/kinds.js';
import { toPlain } from './copy/to-plain.js';
import { genericClassFor } from './proxies/persistent.js';
import { plainProxy } from './proxies/plain-proxy.js';
import { resurrect } from './proxies/proxy-base.js';
import type { Binding, ClassList } from './schema/class-list.js';
import { ObjectStore, type Handle } from './store/store.js';

export function openStore(engine: Engine, classes: ClassList): ObjectStore {
  return new ObjectStore(engine, classes, { proxyFor, genericClassFor, toPlain });
}

function proxyFor(handle: Handle, keep: boolean): object {
  const { classId, store } = handle;
  const { bindings, cache } = store;
  const layout = classId >= ClassId.FirstDescribed ? store.classes.layout(classId) : undefined;
  const binding = layout?.name === undefined ? undefined : bindings.bindingFor(layout);
  const isKept = (keep && !bindings.migrating) || binding?.declaration.identity === true;
  const known = isKept ? cache.find(handle.id) : undefined;
  if (known !== undefined) return known;

  store.track(handle);
  if (isKept) store.pruneCache();
  let proxy: object;
  if (binding !== undefined) proxy = construct(handle, binding);
  else proxy = (layout ? undefined : collectionProxy(handle)) ?? plainProxy(handle);
  if (isKept) cache.keep(handle.id, proxy);
  if (binding?.hasResurrect) callResurrect(handle, proxy as { resurrect(): void });
  return proxy;
}

function construct(handle: Handle, binding: Binding): object {
  const { store } = handle;
  const outer = store.constructing;
  store.constructing = handle;
  try {
    const instance = resurrect(binding.Class, handle);
    if (!binding.vetted) binding.vet(instance);
    return instance;
  } finally {
    store.constructing = outer;
  }
}

function callResurrect({ store, id }: Handle, proxy: { resurrect(): void }): void {
  try {
    proxy.resurrect();
  } catch (error) {
    store.cache.forget(id);
    throw error;
  }
}
