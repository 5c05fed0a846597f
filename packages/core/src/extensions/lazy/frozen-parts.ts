import { types } from 'node:util';
import { PnvmError } from '../../common/errors.js';
import { isArrayIndex } from '../../objects/schema/shapes.js';
import { Reference } from '../../structures/slot/values.js';

/** The most that one `Map` can remember. */
export const MOST_PARTS = 2 ** 24;

const NONE: readonly never[] = [];

/** The stored copy of a deeply frozen object. */
export class Part extends Reference {
  declare readonly source: object;
  declare children: readonly Part[];
  /** How many references other parts have to it. */
  declare referrers: number;
  /** Whether a root is known to lead to it. */
  declare covered: boolean;

  constructor({ address, id }: Reference, source: object) {
    super(address, id);
    this.source = source;
    this.children = NONE;
    this.referrers = 0;
    this.covered = false;
  }
}

/** A deeply frozen object whose copy has a form of its own, and refers to these others. */
export interface Packed {
  readonly copy: Reference;
  readonly children: readonly object[];
}

type Copies<T> = ReadonlyMap<object, T>;

/** What one checkpoint does to the frozen parts. Nothing changes until it has committed. */
export interface Plan {
  /** Every part is one of these, or is reached from one. */
  readonly roots: ReadonlySet<Part>;
  readonly added: Map<object, Part>;
  readonly dropped: ReadonlySet<Part>;
  /** The copies that are no parts, since their sources may change. */
  readonly others: readonly Reference[];
}

/** Unlike `Object.getOwnPropertyDescriptor`, it allocates nothing. */
export const { __lookupGetter__: getterOf } = Object.prototype as {
  __lookupGetter__: (this: object, key: PropertyKey) => unknown;
};

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/**
 * The objects that `source` refers to, unless it can change. Freezing fixes neither the entries of
 * a map or a set, nor what a getter returns.
 */
function fixedChildrenOf(source: object): readonly object[] | undefined {
  if (!Object.isFrozen(source)) return undefined;
  if (Array.isArray(source)) return childrenOfArray(source);
  if (types.isMap(source) || types.isSet(source)) return undefined;
  return childrenAt(source, Object.keys(source));
}

function childrenAt(source: object, keys: readonly string[]): object[] | undefined {
  if (keys.some((key) => getterOf.call(source, key) !== undefined)) return undefined;
  return keys.map((key) => (source as Record<string, unknown>)[key]).filter(isObject);
}

/** V8 has no fast path for the methods of a frozen array. */
function childrenOfArray(source: readonly unknown[]): readonly object[] | undefined {
  let children: object[] | undefined;
  for (let index = 0; index < source.length; index++) {
    if (getterOf.call(source, index) !== undefined) return undefined;
    const element = source[index];
    if (isObject(element)) (children ??= []).push(element);
    // There may be billions of holes.
    else if (element === undefined && !(index in source))
      return childrenAt(source, Object.getOwnPropertyNames(source).filter(isArrayIndex));
  }
  return children ?? NONE;
}

/** Walks a graph depth first from the nodes in `first`, entering only those that `enters` accepts. */
function walk<T>(
  first: Iterable<T>,
  successorsOf: (node: T) => readonly T[],
  enters: (node: T) => boolean,
): void {
  const pending = [...first].filter(enters);
  for (let next = pending.pop(); next !== undefined; next = pending.pop())
    for (const successor of successorsOf(next)) if (enters(successor)) pending.push(successor);
}

const partsOf = (part: Part): readonly Part[] => part.children;

/** Returns whether it was not there yet. */
const addTo = <T>(set: Set<T>, member: T): boolean => set.size < set.add(member).size;

/** Freezes some objects, and all that they lead to. It assumes that a frozen object is deeply frozen. */
export function freezeDeeply(roots: Iterable<object>): void {
  const freezeOne = (source: object): readonly object[] =>
    Object.isFrozen(source) ? NONE : (fixedChildrenOf(Object.freeze(source)) ?? NONE);
  walk(roots, freezeOne, (source) => !Object.isFrozen(source));
}

/**
 * The deeply frozen objects of the last checkpoint, and exactly those. The checkpoint's root leads
 * to every one, so no collector frees it. A part that stays is neither written nor walked again.
 */
export class FrozenParts {
  private parts = new Map<object, Part>();
  private roots: ReadonlySet<Part> = new Set();

  partFor(source: object): Part | undefined {
    return this.parts.get(source);
  }

  /** For a checkpoint that wrote or read these copies, given by their sources, and reused the parts `met`. */
  plan(plain: Copies<Reference>, packed: Copies<Packed>, met: ReadonlySet<Part>): Plan {
    const { added, others } = this.classify(plain, packed);
    if (this.parts.size + added.size > MOST_PARTS) {
      throw new PnvmError(
        'TOO_LARGE',
        `A lazy value holds at most ${MOST_PARTS} frozen objects. Split it, or use typed arrays.`,
      );
    }
    const roots = new Set(met);
    added.forEach((part) => {
      if (part.covered) return;
      roots.add(part);
      walk([part], partsOf, (reached) => !reached.covered && (reached.covered = true));
    });
    return { roots, added, dropped: this.unreachable(met), others };
  }

  apply({ roots, added, dropped }: Plan): void {
    added.forEach((part) => part.children.forEach((child) => child.referrers++));
    if (this.parts.size === 0) this.parts = added;
    else added.forEach((part, source) => this.parts.set(source, part));
    for (const { source, children } of dropped) {
      for (const child of children) child.referrers--;
      this.parts.delete(source);
    }
    this.roots = roots;
  }

  /** Makes a part of each frozen object, and then rules out those that lead to an unfrozen one. */
  private classify(
    plain: Copies<Reference>,
    packed: Copies<Packed>,
  ): Pick<Plan, 'added' | 'others'> {
    const added = new Map<object, Part>();
    const others: Reference[] = [];
    const sourcesOfChildren = new Map<Part, readonly object[]>();
    const add = (source: object, copy: Reference, sources: readonly object[] | undefined): void => {
      if (sources === undefined) return void others.push(copy);
      const part = new Part(copy, source);
      added.set(source, part);
      if (sources.length > 0) sourcesOfChildren.set(part, sources);
    };
    plain.forEach((copy, source) => add(source, copy, fixedChildrenOf(source)));
    packed.forEach(({ copy, children }, source) => add(source, copy, children));
    const spoiled: Part[] = [];
    sourcesOfChildren.forEach((sources, part) => {
      const children = sources.map((child) => added.get(child) ?? this.parts.get(child));
      if (children.every((child) => child !== undefined)) part.children = children;
      else spoiled.push(part);
    });
    if (spoiled.length === 0) return { added, others };

    const parents = new Map<Part, Part[]>();
    for (const part of sourcesOfChildren.keys()) {
      for (const child of part.children) {
        if (parents.has(child)) parents.get(child)?.push(part);
        else parents.set(child, [part]);
      }
    }
    const rulesOut = (part: Part): boolean => added.delete(part.source) && others.push(part) > 0;
    walk(spoiled, (part) => parents.get(part) ?? NONE, rulesOut);
    return { added, others };
  }

  /**
   * Trial deletion, which copes with cycles. A part is doubtful if a root that was not met leads to it.
   * It stays if it has a referrer that is not doubtful, and so does all that it leads to.
   */
  private unreachable(met: ReadonlySet<Part>): Set<Part> {
    const doubtful = new Set<Part>();
    walk(this.roots, partsOf, (part) => !met.has(part) && addTo(doubtful, part));
    const doubtfulReferrers = new Map<Part, number>();
    for (const part of doubtful) {
      for (const child of part.children)
        doubtfulReferrers.set(child, (doubtfulReferrers.get(child) ?? 0) + 1);
    }
    const needed = [...doubtful].filter(
      (part) => part.referrers > (doubtfulReferrers.get(part) ?? 0),
    );
    walk(needed, partsOf, (part) => doubtful.delete(part));
    return doubtful;
  }
}
