import { canonical } from '../support/canonical.js';
import { emptyCollections, FIRST_VERSION, LAZY_MODES, WORK } from './model.js';

/** The text of the workload's roots, to compare with a model's, and the text of all other roots. */
export function statesOf({ core: { toPlain } }, heap) {
  const lazyValue = (mode) => {
    if (!heap.root.has(mode)) return undefined;
    const lazy = heap.lazy(mode, () => undefined, { mode });
    const value = toPlain(lazy.value);
    lazy.close({ checkpoint: false });
    return value;
  };
  const others = [...heap.root].filter(([name]) => name !== WORK && !LAZY_MODES.includes(name));
  return {
    state: canonical([toPlain(heap.root.get(WORK)), ...LAZY_MODES.map(lazyValue)]),
    others: canonical(toPlain(others)),
  };
}

const classesByCore = new WeakMap();

function memberClass(core, version) {
  const { persistent, t } = core;
  if (!classesByCore.has(core)) classesByCore.set(core, []);
  const migrate = ({ owner, balance, visits }) => ({ owner, balance: balance + 1, visits });
  return (classesByCore.get(core)[version] ??= persistent(
    'Member',
    { owner: t.string, balance: t.f64, visits: t.u16 },
    version === 1 ? {} : { version, migrate },
  ));
}

/** Does to a heap, through one of its writers, what `Model` does to plain JavaScript. */
export class HeapWorld {
  constructor(rig, writers, version) {
    Object.assign(this, { rig, writers, version });
  }

  get #heap() {
    return this.writers.acting;
  }

  get root() {
    return this.#heap.root.get(WORK);
  }

  setUp() {
    const { PFixedArray, PSortedMap, PSortedSet, t } = this.rig.core;
    const heap = this.#heap;
    const work = new Map([
      ...emptyCollections(),
      ['sorted map', heap.create(PSortedMap)],
      ['sorted set', heap.create(PSortedSet)],
      ['numbers', heap.create(PFixedArray, { type: t.f64, length: 100 })],
      ['names', heap.create(PFixedArray, { type: t.string, length: 40 })],
      ['version', this.newAccount(FIRST_VERSION)],
    ]);
    heap.root.set(WORK, work);
  }

  transaction(writes) {
    this.#heap.transaction(writes);
  }

  direct(writes) {
    this.#heap.direct(writes);
  }

  gc() {
    this.#heap.gc();
  }

  compact() {
    this.writers.stop();
    this.rig.compact(this.writers.device);
  }

  migrate() {
    this.writers.stop();
    this.writers.open({ classes: [memberClass(this.rig.core, this.version + 1)] });
  }

  checkpoint(mode, value) {
    const lazy = this.#heap.lazy(mode, () => value, { mode });
    lazy.value = value;
    lazy.close();
  }

  sort() {}

  newAccount(init) {
    return this.#heap.create(memberClass(this.rig.core, this.version), init);
  }

  free(object) {
    this.#heap.free(object);
  }
}
