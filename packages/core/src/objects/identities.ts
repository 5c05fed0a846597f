import { PnvmError } from '../errors.js';
import type { Stamp } from '../format/units.js';
import { handleOf, type Handle } from './handle.js';

/** The most that one `Map` can remember. */
const MOST_PROXIES = 2 ** 24;

/**
 * The proxies that are kept, one for each object: for classes with `identity`, and for the contents
 * of collections that cache. They are held strongly, or transient fields would vanish at V8's whim.
 */
export class Identities {
  onFreed: () => void = () => undefined;
  /** The eager collections whose contents have been resurrected. */
  readonly loaded = new Set<Stamp>();
  private readonly byStamp = new Map<Stamp, object>();
  private released = new WeakMap<Handle, object>();
  private freed: Stamp[] = [];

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
