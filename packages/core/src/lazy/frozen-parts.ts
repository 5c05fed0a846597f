import { types } from 'node:util';
import { PnvmError } from '../errors.js';
import { Reference } from '../storage/values.js';

/** The most that one `Map` can remember. */
const MOST_PARTS = 2 ** 24;

/** The stored copy of a deeply frozen object. */
class Part extends Reference {
  /** How many references other parts have to it. */
  referrers = 0;
}

/** What one checkpoint does to the frozen parts. Nothing changes until it has committed. */
export interface Plan {
  /** Every part is one of these, or is reached from one. */
  readonly roots: ReadonlySet<object>;
  /** The new parts, each with its children. */
  readonly added: ReadonlyMap<object, readonly object[]>;
  readonly dropped: ReadonlySet<object>;
}

/** The objects that a copy of an array or a plain object refers to. */
function childrenOf(source: object): object[] {
  const values: unknown[] = Array.isArray(source) ? source : Object.values(source);
  const children: object[] = [];
  // V8 has no fast path for the methods of a frozen array.
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (typeof value === 'object' && value !== null) children.push(value);
  }
  return children;
}

/** Unlike `Object.getOwnPropertyDescriptor`, it allocates nothing. */
const { __lookupGetter__: getterOf } = Object.prototype as {
  __lookupGetter__: (this: object, key: PropertyKey) => unknown;
};

/** Freezing fixes neither the entries of a map or a set, nor what a getter returns. */
function cannotChange(source: object): boolean {
  if (!Object.isFrozen(source)) return false;
  if (!Array.isArray(source)) {
    const isData = (key: string): boolean => getterOf.call(source, key) === undefined;
    return !types.isMap(source) && !types.isSet(source) && Object.keys(source).every(isData);
  }
  for (let index = 0; index < source.length; index++)
    if (getterOf.call(source, index) !== undefined) return false;
  return true;
}

/** Adds to `reached` all that its members from `first` on lead to, by way of those that `admits`. */
function spread(
  reached: Set<object>,
  first: Iterable<object>,
  admits: (child: object) => boolean,
  children: (source: object) => readonly object[] = childrenOf,
): Set<object> {
  const pending = [...first];
  for (const source of pending) reached.add(source);
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    for (const child of children(next)) {
      if (reached.has(child) || !admits(child)) continue;
      reached.add(child);
      pending.push(child);
    }
  }
  return reached;
}

/** Freezes some objects, and all that they lead to. */
export function freezeDeeply(roots: Iterable<object>): void {
  for (const source of spread(new Set(), roots, () => true)) Object.freeze(source);
}

/**
 * The deeply frozen objects of the last checkpoint, and exactly those. The checkpoint's root leads
 * to every one, so no collector frees it. A part that stays is neither written nor walked again.
 */
export class FrozenParts {
  private readonly parts = new Map<object, Part>();
  private roots: ReadonlySet<object> = new Set();

  copyOf(source: object): Reference | undefined {
    return this.parts.get(source);
  }

  /** For a checkpoint that copied the objects `copied`, and came upon the parts `met`. */
  plan(copied: Iterable<object>, met: ReadonlySet<object>): Plan {
    const added = this.deeplyFrozenAmong(copied);
    if (this.parts.size + added.size > MOST_PARTS) {
      throw new PnvmError(
        'TOO_LARGE',
        `A lazy value holds at most ${MOST_PARTS} frozen objects. Split it, or use typed arrays.`,
      );
    }
    const roots = new Set(met);
    const knownChildrenOf = (source: object): readonly object[] => added.get(source) ?? [];
    const covered = new Set<object>();
    for (const source of added.keys()) {
      if (covered.has(source)) continue;
      roots.add(source);
      spread(covered, [source], (child) => added.has(child), knownChildrenOf);
    }
    return { roots, added, dropped: this.unreachable(met) };
  }

  apply({ roots, added, dropped }: Plan, copies: ReadonlyMap<object, Reference>): void {
    const { parts } = this;
    for (const source of added.keys()) {
      const { address, stamp } = copies.get(source) as Reference;
      parts.set(source, new Part(address, stamp));
    }
    for (const children of added.values())
      for (const child of children) this.partFor(child).referrers++;
    for (const source of dropped)
      for (const child of childrenOf(source)) this.partFor(child).referrers--;
    for (const source of dropped) parts.delete(source);
    this.roots = roots;
  }

  /** Takes all that are frozen, and then rules out each that leads to something that is not. */
  private deeplyFrozenAmong(copied: Iterable<object>): Map<object, object[]> {
    const frozen = new Map<object, object[]>();
    for (const source of copied) if (cannotChange(source)) frozen.set(source, childrenOf(source));
    const mayChange = (child: object): boolean => !frozen.has(child) && !this.parts.has(child);
    const spoiled: object[] = [];
    frozen.forEach((children, source) => children.some(mayChange) && spoiled.push(source));
    if (spoiled.length === 0) return frozen;

    const parents = new Map<object, object[]>();
    for (const [source, children] of frozen) {
      for (const child of children) {
        if (parents.has(child)) parents.get(child)?.push(source);
        else if (frozen.has(child)) parents.set(child, [source]);
      }
    }
    for (const source of spoiled) {
      if (frozen.delete(source))
        for (const parent of parents.get(source) ?? []) spoiled.push(parent);
    }
    return frozen;
  }

  /**
   * Trial deletion, which copes with cycles. In doubt is what the roots that were not met lead to.
   * Of that, a part stays if it has a referrer that is not in doubt, and so does all that it leads to.
   */
  private unreachable(met: ReadonlySet<object>): Set<object> {
    const isUnmet = (source: object): boolean => !met.has(source);
    const doubtful = spread(new Set(), [...this.roots].filter(isUnmet), isUnmet);
    const doubtfulReferrers = new Map<object, number>();
    for (const source of doubtful) {
      for (const child of childrenOf(source))
        doubtfulReferrers.set(child, (doubtfulReferrers.get(child) ?? 0) + 1);
    }
    const needed = [...doubtful].filter(
      (source) => this.partFor(source).referrers > (doubtfulReferrers.get(source) ?? 0),
    );
    for (const source of spread(new Set(), needed, (child) => doubtful.has(child)))
      doubtful.delete(source);
    return doubtful;
  }

  private partFor(source: object): Part {
    return this.parts.get(source) as Part;
  }
}
