import { canonical } from '../support/canonical.js';

/** The root under which the workload keeps all but its lazy values, which are named for their modes. */
export const WORK = 'work';
export const LAZY_MODES = ['snapshot', 'single-copy'];

export const emptyCollections = () => [
  ['map', new Map()],
  ['set', new Set()],
  ['queue', []],
  ['object', { a: 1 }],
  ['accounts', []],
  ['rows', []],
];

/** Each migration adds 1 to every balance, so this account's is the version of its class. */
export const FIRST_VERSION = { owner: '', balance: 1, visits: 0 };

/** What the workload's roots should hold, in plain JavaScript. */
export class Model {
  root = undefined;
  lazyValues = {};

  /** Returns the model as `step` leaves it. This one stays as it is. */
  after(step) {
    const next = new Model();
    next.root = structuredClone(this.root);
    next.lazyValues = { ...this.lazyValues };
    step(next);
    next.state = canonical([next.root, ...LAZY_MODES.map((mode) => next.lazyValues[mode])]);
    return next;
  }

  setUp() {
    this.root = new Map([
      ...emptyCollections(),
      ['sorted map', new Map()],
      ['sorted set', new Set()],
      ['numbers', Array(100).fill(0)],
      ['names', Array(40).fill('')],
      ['version', { ...FIRST_VERSION }],
    ]);
  }

  get version() {
    return this.root?.get('version').balance ?? 1;
  }

  transaction(writes) {
    const before = structuredClone(this.root);
    try {
      writes();
    } catch (error) {
      this.root = before;
      throw error;
    }
  }

  direct(writes) {
    writes({ pwb() {}, pfence() {}, replace: (map, key, item) => map.set(key, item) });
  }

  gc() {}

  compact() {}

  migrate() {
    const { root } = this;
    for (const account of [...root.get('accounts'), root.get('version'), root.get('latest')])
      if (account !== undefined) account.balance++;
  }

  checkpoint(mode, value) {
    this.lazyValues[mode] = value;
  }

  sort(map, set) {
    const entries = [...map].sort(([a], [b]) => (a < b ? -1 : 1));
    for (const collection of [map, set]) collection.clear();
    for (const [key, item] of entries) map.set(key, item);
    for (const [key] of entries) set.add(key);
  }

  newAccount(init) {
    return init;
  }

  /** Only an alias can still refer to what the workload frees. */
  free(object) {
    for (const [name, item] of this.root) if (item === object) this.root.set(name, null);
  }
}
