import { describeValue, invalidArgument } from '../../common/errors.js';
import { choice, requireKnownOptions } from '../../common/options.js';
import { unsortableKey, type BTreePosition, type BTrees } from '../../structures/btree/btrees.js';
import { compareKeys, type SortedKey } from '../../structures/btree/key-order.js';
import { ABSENT, Reference } from '../../structures/slot/values.js';
import { COLLECTION_NAME } from '../schema/declaration.js';
import type { Handle } from '../store/store.js';
import { KeyedBase } from './keyed-base.js';
import { asKey, indexFor, iterate, Yield, type Advance } from './keyed.js';
import { PMap } from './pmap.js';
import { PSet } from './pset.js';

/** A stretch of keys. A bound that is `undefined` is no bound. */
export interface Range<K> {
  readonly gt?: K;
  readonly gte?: K;
  readonly lt?: K;
  readonly lte?: K;
  /** From the highest key down. */
  readonly reverse?: boolean;
  readonly limit?: number;
}

interface Bound {
  readonly key: SortedKey;
  readonly inclusive: boolean;
}

function boundOf(handle: Handle, range: Range<unknown>, name: 'gt' | 'lt'): Bound | undefined {
  const [exclusive, inclusive] = [range[name], range[`${name}e`]];
  if (exclusive === undefined && inclusive === undefined) return undefined;
  if (exclusive !== undefined && inclusive !== undefined)
    throw invalidArgument(`A range takes "${name}" or "${name}e", not both.`);
  const key = asKey(handle, exclusive === undefined ? inclusive : exclusive);
  if (key === ABSENT || key instanceof Reference) throw unsortableKey();
  return { key, inclusive: exclusive === undefined };
}

function iterateRange<T>(
  handle: Handle,
  what: Yield,
  range: Range<unknown>,
): Generator<T, undefined> {
  requireKnownOptions('range', range, ['gt', 'gte', 'lt', 'lte', 'reverse', 'limit']);
  const { limit = Infinity } = range;
  if (!(limit === Infinity || (Number.isInteger(limit) && limit >= 0))) {
    throw invalidArgument(
      `Option "limit" must be a whole number from 0, not ${describeValue(limit)}.`,
    );
  }
  const reverse = choice('reverse', range.reverse, [false, true]);
  const start = boundOf(handle, range, reverse ? 'lt' : 'gt');
  const end = boundOf(handle, range, reverse ? 'gt' : 'lt');
  const advance: Advance = (_, after) => {
    const index = indexFor(handle) as BTrees;
    const next =
      after === undefined && start !== undefined
        ? index.from(handle.address, start.key, start.inclusive, reverse)
        : index.next(handle.address, after as BTreePosition | undefined, reverse);
    if (next === undefined || end === undefined) return next;
    const past = compareKeys(next.key, end.key) * (reverse ? -1 : 1);
    return past < 0 || (past === 0 && end.inclusive) ? next : undefined;
  };
  return iterate(handle, what, advance, limit);
}

/** A map whose entries come in the order of their keys. `docs/api.md` gives that order. */
export class PSortedMap<K = unknown, V = unknown> extends PMap<K, V> {
  /** @internal */
  static override readonly [COLLECTION_NAME] = 'PSortedMap';

  range(range: Range<K> = {}): MapIterator<[K, V]> {
    return iterateRange(KeyedBase.handleOf(this), Yield.Entries, range);
  }
}

/** A set whose members come in order. */
export class PSortedSet<T = unknown> extends PSet<T> {
  /** @internal */
  static override readonly [COLLECTION_NAME] = 'PSortedSet';

  range(range: Range<T> = {}): SetIterator<T> {
    return iterateRange(KeyedBase.handleOf(this), Yield.Keys, range);
  }
}
