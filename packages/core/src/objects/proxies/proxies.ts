import { ClassId } from '../../engine/format/blocks.js';
import type { ClassTable } from '../../structures/class-table/class-table.js';
import { Handle } from '../handle.js';
import { HeldObjects } from '../held-objects.js';
import { ProxyCache } from '../proxy-cache.js';
import type { Bindings } from '../schema/bindings.js';
import type { ObjectStore } from '../store.js';
import { plainProxy } from './plain-proxy.js';

/** Makes the proxies of one heap handle, and knows which of them may still be in use. */
export class Proxies {
  readonly holds = new HeldObjects();
  readonly cache = new ProxyCache();

  constructor(
    private readonly classes: ClassTable,
    private readonly bindings: Bindings,
    private readonly collectionProxy: (handle: Handle) => object,
    /** A read-only runtime has no say in what is collected. */
    private readonly tracks: boolean,
  ) {}

  /** With `keep`, or for a class with `identity`, an object gets the same proxy each time. */
  proxyFor(handle: Handle, keep: boolean): object {
    const { classId } = handle;
    const layout = classId >= ClassId.FirstDescribed ? this.classes.layout(classId) : undefined;
    const binding = layout?.name === undefined ? undefined : this.bindings.bindingFor(layout);
    const isKept = (keep && !this.bindings.migrating) || binding?.declaration.identity === true;
    const known = isKept ? this.cache.find(handle.id) : undefined;
    if (known !== undefined) return known;

    this.track(handle);
    if (isKept) this.pruneIfCrowded(handle.store);
    let proxy: object;
    if (binding !== undefined) proxy = this.bindings.construct(handle, binding);
    else proxy = classId < ClassId.Dictionary ? this.collectionProxy(handle) : plainProxy(handle);
    if (isKept) this.cache.keep(handle.id, proxy);
    if (binding?.hasResurrect) this.resurrect(handle, proxy as { resurrect(): void });
    return proxy;
  }

  pruneIfCrowded(store: ObjectStore): void {
    const { cache } = this;
    if (!cache.isCrowded) return;
    // What a transaction has freed may yet come back.
    if (store.engine.memory.shadows.count !== 0 && store.engine.writeLock.held) cache.onFreed();
    else cache.prune((object) => store.read(() => store.lives(object), 0, 0));
  }

  /** From here on, an object is safe from collection for as long as its handle is held. */
  track(value: unknown): void {
    if (this.tracks && value instanceof Handle && value.cohort === undefined) this.holds.add(value);
  }

  private resurrect({ id }: Handle, proxy: { resurrect(): void }): void {
    try {
      proxy.resurrect();
    } catch (error) {
      this.cache.forget(id);
      throw error;
    }
  }
}
