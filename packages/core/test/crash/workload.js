// Random changes that run alike on a heap and on plain JavaScript, given equal generators.
// A world has `root`, `transaction`, `direct`, `gc`, `newAccount`, `free` and `sort`.

const ABORT = new Error('abort');

const KEYS = ['a', 'b', 'c', 'long enough to need a blob', '😀', '7', ''];

function text(random) {
  const length = random.pick([0, 3, 10, 40, 100, 100, 300, 700]);
  return `${random.below(1e6)}${random.pick(['x', 'é', '語'])}`.repeat(length).slice(0, length);
}

function leaf(random) {
  return random.pick([
    () => text(random),
    () => text(random),
    () => random.below(1000) / 8,
    () => random.pick([null, undefined, true, NaN, -0]),
    () => BigInt(random.below(1e9)) ** BigInt(random.below(6)),
    () => new Date(random.below(1e12)),
    () => Uint16Array.from({ length: random.below(40) }, () => random.below(65536)),
  ])();
}

function value(random) {
  if (random.chance(0.6)) return leaf(random);
  const leaves = () => Array.from({ length: random.below(4) }, () => leaf(random));
  const pairs = () => leaves().map((item) => [random.pick(KEYS), item]);
  return random.pick([leaves, () => Object.fromEntries(pairs()), () => new Map(pairs())])();
}

const isObject = (item) =>
  typeof item === 'object' && item !== null && !(item instanceof Date) && !ArrayBuffer.isView(item);

function discard(world, item) {
  if (isObject(item)) world.free(item);
}

function initialRoots() {
  return [
    ['map', new Map()],
    ['set', new Set()],
    ['queue', []],
    ['object', { a: 1 }],
    ['accounts', []],
    ['sorted map', new Map()],
    ['sorted set', new Set()],
    ['numbers', Array(100).fill(0)],
    ['names', Array(40).fill('')],
  ];
}

/** Puts the first roots in a heap, as the kinds of collection that the model's plain ones stand for. */
export function storeInitialRoots(heap, { PFixedArray, PSortedMap, PSortedSet, t }) {
  for (const [name, item] of initialRoots()) heap.root.set(name, item);
  const replace = (name, Class, init) => {
    heap.free(heap.root.get(name));
    heap.root.set(name, heap.create(Class, init));
  };
  replace('sorted map', PSortedMap);
  replace('sorted set', PSortedSet);
  replace('numbers', PFixedArray, { type: t.f64, length: 100 });
  replace('names', PFixedArray, { type: t.string, length: 40 });
}

const CHANGES = [
  function changeSorted(world, random) {
    const [map, set] = [world.root.get('sorted map'), world.root.get('sorted set')];
    const adds = random.chance(0.6);
    for (let count = random.pick([1, 25]); count > 0; count--) {
      const key = `${random.pick(['', 'long enough for a blob '])}${random.below(60)}`;
      if (adds) map.set(key, set.add(key).size);
      else map.delete(set.delete(key) && key);
    }
    world.sort(map, set);
  },
  function changeFixed({ root }, random) {
    root.get('numbers').fill(random.below(1000), random.below(100), random.below(100));
    root.get('names')[random.below(40)] = text(random);
  },
  function setEntries({ root }, random) {
    for (let count = random.pick([1, 1, 12]); count > 0; count--)
      root.get('map').set(random.below(90), value(random));
  },
  function deleteEntries(world, random) {
    const map = world.root.get('map');
    for (let count = random.pick([1, 1, 40]); count > 0; count--) {
      const key = random.below(90);
      discard(world, map.get(key));
      map.delete(key);
    }
  },
  function changeSet({ root }, random) {
    root.get('set')[random.pick(['add', 'add', 'delete'])](random.pick(KEYS) + random.below(6));
  },
  function enqueue({ root }, random) {
    const end = random.pick(['push', 'unshift']);
    root.get('queue')[end](...Array.from({ length: random.below(9) }, () => value(random)));
  },
  function dequeue(world, random) {
    const queue = world.root.get('queue');
    for (const item of queue.splice(random.pick([0, -3, 5]), random.below(10)))
      discard(world, item);
  },
  function changeProperty({ root }, random) {
    if (random.chance(0.1)) root.set('object', { a: 1, b: 2 });
    if (random.chance(0.3)) delete root.get('object')[random.pick(KEYS)];
    else root.get('object')[random.pick(KEYS)] = leaf(random);
  },
  function share({ root }, random) {
    root.set(`alias ${random.below(3)}`, root.get('map').get(random.below(90)));
  },
  function transfer(world, random) {
    const accounts = world.root.get('accounts');
    if (accounts.length < 12)
      accounts.push(world.newAccount({ owner: text(random), balance: 100, visits: 0 }));
    const [from, to] = [0, 1].map(() => accounts[random.below(accounts.length)]);
    from.balance -= 7;
    to.balance += 7;
    to.visits++;
    if (random.chance(0.2)) to.owner = text(random);
  },
  function savepoint(world, random) {
    const inner = () => {
      change(world, random);
      if (random.chance(0.5)) throw ABORT;
    };
    attempt(world, inner);
  },
];

/** Each is too large for one small record: new blocks go home unlogged, and changes spill. */
const LARGE_CHANGES = [
  function replaceBlob({ root }, random) {
    root.set('blob', 0);
    root.set('blob', String(random.below(1e9)).repeat(random.pick([0, 1200, 2500, 5000])));
  },
  function dropBlob({ root }) {
    root.delete('blob');
  },
  function rewriteInPlace({ root }, random) {
    root.set('page', String(1e8 + random.below(1e8)).repeat(4000));
  },
];

function change(world, random) {
  random.pick(random.chance(0.07) ? LARGE_CHANGES : CHANGES)(world, random);
}

function attempt(world, writes) {
  try {
    world.transaction(writes);
  } catch (error) {
    if (error !== ABORT) throw error;
  }
}

/** Each makes one change that can be seen, so a crash shows the state before it or after. */
const LOW_LEVEL_STEPS = [
  function storeNumber({ root }, raw, random) {
    const index = random.below(100);
    root.get('numbers')[index] = random.fraction();
    if (random.chance(0.5)) raw.pwb(root.get('numbers'), index);
    if (random.chance(0.5)) raw.pfence();
  },
  function storeField({ root }) {
    if (root.get('accounts').length > 0) root.get('accounts').at(-1).visits++;
  },
  function replaceAccount(world, raw, random) {
    const account = world.newAccount({ owner: text(random), balance: 0, visits: 0 });
    raw.pfence();
    account.balance = random.below(1000);
    raw.pwb(account);
    raw.replace(world.root, 'latest', account);
  },
];

/** One transaction, which now and then aborts; or some low-level writes; or a collection. */
export function step(world, random) {
  if (random.chance(0.12))
    return world.direct((raw) => random.pick(LOW_LEVEL_STEPS)(world, raw, random));
  if (random.chance(0.02)) return world.gc();
  attempt(world, () => {
    for (let count = 1 + random.below(3); count > 0; count--) change(world, random);
    if (random.chance(0.08)) throw ABORT;
  });
}

export function heapWorld(heap, Account) {
  return {
    root: heap.root,
    transaction: (writes) => heap.transaction(writes),
    newAccount: (init) => heap.create(Account, init),
    free: (object) => heap.free(object),
    direct: (writes) => heap.direct(writes),
    gc: () => heap.gc(),
    sort() {},
  };
}

/** What the heap should hold, in plain JavaScript. */
export class Model {
  constructor(root = new Map(initialRoots())) {
    this.root = root;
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
