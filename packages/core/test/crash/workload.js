// Random changes that run alike on a heap and on plain JavaScript, given equal generators.
// The world that they change is a `Model` or a `HeapWorld`, which have the same methods.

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

/** Each allocates or frees so much that new blocks go home unlogged, or the next such change's do. */
const LARGE_CHANGES = [
  function replaceBlob({ root }, random) {
    root.set('blob', 0);
    root.set('blob', String(random.below(1e9)).repeat(random.pick([1200, 2500, 5000])));
  },
  function replaceLongValues(world, random) {
    const replace = () => {
      const length = random.pick([2100, 2100, 2200, 2900]);
      world.root.set(`long ${random.below(2)}`, new Float64Array(length).fill(random.fraction()));
      if (random.chance(0.2)) throw ABORT;
    };
    for (let count = random.pick([1, 1, 3]); count > 0; count--) attempt(world, replace);
  },
  function replaceRows(world, random) {
    for (const row of world.root.get('rows').splice(0, random.below(60))) world.free(row);
    const newRow = () => ({ text: String(1e9 + random.below(1e9)).repeat(40) });
    const rows = world.root.get('rows');
    rows.push(...Array.from({ length: 40 - rows.length }, newRow));
  },
];

function dropLarge({ root }, random) {
  if (random.chance(0.3)) root.set('rows', []);
  else root.delete(random.pick(['blob', 'page', 'long 0']));
}

/** It changes more bytes in place than the log holds, unless it is the first. */
function rewritePage({ root }, random) {
  if (!root.has('page')) root.set('page', []);
  // Longer parts would go to other blocks, unlogged.
  for (const part of [0, 1, 2])
    root.get('page')[part] = String(1e8 + random.below(1e8)).repeat(1334);
}

function change(world, random) {
  const isRare = random.chance(0.05);
  random.pick(isRare ? [...LARGE_CHANGES, dropLarge, rewritePage] : CHANGES)(world, random);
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

/** One transaction: a few changes, among which is `main`. Now and then it aborts. */
function transact(world, random, main) {
  attempt(world, () => {
    if (random.chance(0.5)) change(world, random);
    main(world, random);
    if (random.chance(0.5)) change(world, random);
    if (random.chance(0.08)) throw ABORT;
  });
}

/** The weights are large enough for a spare. A checkpoint patches them if their base has stayed. */
function lazyValue(random, mode) {
  const weights = new Float64Array(mode === 'snapshot' ? 8200 : 20).fill(random.below(3) + 0.1);
  weights[random.below(weights.length)] = random.fraction();
  return { note: text(random), weights };
}

/** One step of each sort of work. A crash leaves the state before a step, or the state after it. */
export const SORTS = {
  small: (world, random) => transact(world, random, change),
  large: (world, random) => transact(world, random, random.pick(LARGE_CHANGES)),
  spilled: (world, random) => transact(world, random, rewritePage),
  'low-level': (world, random) =>
    world.direct((raw) => random.pick(LOW_LEVEL_STEPS)(world, raw, random)),
  collection: (world) => world.gc(),
  compaction: (world) => world.compact(),
  migration: (world) => world.migrate(),
  'lazy checkpoint'(world, random) {
    const mode = random.chance(0.8) ? 'snapshot' : 'single-copy';
    world.checkpoint(mode, lazyValue(random, mode));
  },
};

/** The first step. Its new blocks go home unlogged, which is what an earlier crash may trip up. */
export function setUp(world, random) {
  world.transaction(() => {
    world.setUp();
    for (const large of [...LARGE_CHANGES, rewritePage]) large(world, random);
  });
}
