import { PnvmError } from '../../common/errors.js';
import type { ObjectId } from '../../engine/format/units.js';
import type { Reference } from '../../structures/slot/values.js';

/** The most that one `Map` can remember. */
const MOST_PROXIES = 2 ** 24;

/** Fewer than this take too little memory to be worth a look at each. */
const FEWEST_PRUNED = 1024;

/**
 * The proxies that are kept, one for each object: for classes with `identity`, and for the contents
 * of collections that cache. They are held strongly, or transient fields would vanish at V8's whim.
 */
export class ProxyCache<Handle extends Reference> {
  /** The eager collections whose contents have been resurrected. */
  readonly loaded = new Map<ObjectId, Reference>();
  private readonly byId = new Map<ObjectId, object>();
  private released = new WeakMap<Handle, object>();
  private pruneAt = FEWEST_PRUNED;

  constructor(private readonly handleOf: (proxy: object) => Handle) {}

  get size(): number {
    return this.byId.size;
  }

  find(id: ObjectId): object | undefined {
    return this.byId.get(id);
  }

  keep(id: ObjectId, proxy: object): void {
    if (this.byId.size === MOST_PROXIES) {
      throw new PnvmError(
        'TOO_LARGE',
        `A runtime keeps at most ${MOST_PROXIES} proxies. Use "identity" or caching for fewer objects.`,
      );
    }
    this.byId.set(id, proxy);
  }

  forget(id: ObjectId): void {
    this.byId.delete(id);
    this.loaded.delete(id);
  }

  /** Whether so many have come since the last `prune` that they pay for another. */
  get isCrowded(): boolean {
    return this.byId.size + this.loaded.size >= this.pruneAt;
  }

  /** Outside any change: forgets the objects that were freed, or that a rollback unmade. */
  prune(lives: (object: Reference) => boolean): void {
    const { byId, loaded } = this;
    for (const [id, proxy] of byId) if (!lives(this.handleOf(proxy))) byId.delete(id);
    for (const [id, collection] of loaded) if (!lives(collection)) loaded.delete(id);
    this.pruneAt = Math.max(FEWEST_PRUNED, 2 * (byId.size + loaded.size));
  }

  /** Lets go of the proxies of unneeded objects, so that only the program's own hold counts. */
  release(isNeeded: (handle: Handle) => boolean): void {
    for (const [id, proxy] of this.byId) {
      const handle = this.handleOf(proxy);
      if (isNeeded(handle)) continue;
      this.released.set(handle, proxy);
      this.byId.delete(id);
    }
  }

  /** Takes back the released proxies that turn out to be held. */
  restore(held: readonly Handle[]): void {
    for (const handle of held) {
      const proxy = this.released.get(handle);
      if (proxy !== undefined) this.byId.set(handle.id, proxy);
    }
    this.released = new WeakMap();
  }
}
