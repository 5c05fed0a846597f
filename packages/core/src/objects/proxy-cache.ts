import { PnvmError } from '../common/errors.js';
import type { Stamp } from '../engine/format/units.js';
import type { Reference } from '../structures/slot/values.js';
import { handleOf, type Handle } from './handle.js';

/** The most that one `Map` can remember. */
const MOST_PROXIES = 2 ** 24;

/** Fewer than this take too little memory to be worth a look at each. */
const FEWEST_PRUNED = 1024;

/**
 * The proxies that are kept, one for each object: for classes with `identity`, and for the contents
 * of collections that cache. They are held strongly, or transient fields would vanish at V8's whim.
 */
export class Identities {
  /** Asks for `forgetFreed` and `prune` before the next transaction. */
  onFreed: () => void = () => undefined;
  /** The eager collections whose contents have been resurrected. */
  readonly loaded = new Map<Stamp, Reference>();
  private readonly byStamp = new Map<Stamp, object>();
  private released = new WeakMap<Handle, object>();
  private freed: Stamp[] = [];
  private pruneAt = FEWEST_PRUNED;

  get size(): number {
    return this.byStamp.size;
  }

  find(stamp: Stamp): object | undefined {
    return this.byStamp.get(stamp);
  }

  keep(stamp: Stamp, proxy: object): void {
    if (this.byStamp.size === MOST_PROXIES) {
      throw new PnvmError(
        'TOO_LARGE',
        `A runtime keeps at most ${MOST_PROXIES} proxies. Use "identity" or caching for fewer objects.`,
      );
    }
    this.byStamp.set(stamp, proxy);
  }

  forget(stamp: Stamp): void {
    this.byStamp.delete(stamp);
    this.loaded.delete(stamp);
  }

  noteFreed(stamp: Stamp): void {
    if (this.byStamp.size === 0 || !this.byStamp.has(stamp)) return;
    this.freed.push(stamp);
    this.onFreed();
  }

  /** Between transactions: forgets the proxies of freed objects, unless the free was undone. */
  forgetFreed(lives: (handle: Handle) => boolean): void {
    if (this.freed.length === 0) return;
    for (const stamp of this.freed) {
      const handle = handleOf(this.byStamp.get(stamp));
      if (handle !== undefined && !lives(handle)) this.forget(stamp);
    }
    this.freed = [];
  }

  /** Whether so many have come since the last `prune` that they pay for another. */
  get isCrowded(): boolean {
    return this.byStamp.size + this.loaded.size >= this.pruneAt;
  }

  /** Outside any change: forgets the objects that another runtime freed, or a rollback unmade. */
  prune(lives: (object: Reference) => boolean): void {
    const { byStamp, loaded } = this;
    for (const [stamp, proxy] of byStamp)
      if (!lives(handleOf(proxy) as Handle)) byStamp.delete(stamp);
    for (const [stamp, collection] of loaded) if (!lives(collection)) loaded.delete(stamp);
    this.pruneAt = Math.max(FEWEST_PRUNED, 2 * (byStamp.size + loaded.size));
  }

  /** Lets go of the proxies of unneeded objects, so that only the program's own hold counts. */
  release(isNeeded: (handle: Handle) => boolean): void {
    for (const [stamp, proxy] of this.byStamp) {
      const handle = handleOf(proxy) as Handle;
      if (isNeeded(handle)) continue;
      this.released.set(handle, proxy);
      this.byStamp.delete(stamp);
    }
  }

  /** Takes back the released proxies that turn out to be held. */
  restore(held: readonly Handle[]): void {
    for (const handle of held) {
      const proxy = this.released.get(handle);
      if (proxy !== undefined) this.byStamp.set(handle.stamp, proxy);
    }
    this.released = new WeakMap();
  }
}
