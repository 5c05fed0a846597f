// Small heaps with every kind of object, in every state that a sound heap can be in. They are made
// on a simulated device, whose hash key is fixed, so that a seed always damages the same bytes.
import { SimulatedMedia } from '../crash/device.js';
import { loadRig } from '../crash/rig.js';
import { fillRaggedly, Point } from '../support/everything.js';

const rig = await loadRig();
const { persistent, t, PFixedArray, PSortedMap, PSortedSet } = rig.core;

const Owner = persistent('Owner', { name: t.string, photo: t.bytes, born: t.date });
const Account = persistent('Account', { owner: t.ref(() => Owner), open: t.bool, cents: t.i64 });
const Savings = persistent('Savings', { rate: t.f32, note: t.any }, { extends: Account });

const numbers = (length) => Array.from({ length }, (_, n) => n);

function fill(heap) {
  fillRaggedly(rig.core, heap, 4);
  heap.gc();
  const owner = heap.create(Owner, { name: 'Zoë 語'.repeat(9), photo: Buffer.alloc(300, 7) });
  const fixed = (type, values) => heap.create(PFixedArray, { type, values });
  const roots = {
    accounts: fixed(
      t.ref(() => Account),
      [heap.create(Account, { owner, open: true }), heap.create(Savings, { owner, note: [1] })],
    ),
    flags: fixed(t.bool, [true, false, true]),
    samples: fixed(t.f64, numbers(70)),
    values: [undefined, null, true, -0, 2n ** 200n, -5n, new Date(0), '語', Float64Array.of(1, 2)],
    sparse: Object.assign([], { 3: 'near', 2000: 'far' }),
    table: new Map(numbers(40).map((n) => [n % 2 ? n : `key ${n}`, n])),
    ranks: heap.create(
      PSortedMap,
      numbers(20).map((n) => [`the rank of number ${n}`, n]),
    ),
    members: heap.create(PSortedSet, numbers(40)),
    wide: Object.fromEntries(
      numbers(9).map((n) => [`field ${n}`, n % 3 ? 'text '.repeat(12) : [n]]),
    ),
    bare: Object.assign(Object.create(null), { key: 'value' }),
    ring: { name: 'ring', next: null, freed: {} },
  };
  for (const [name, value] of Object.entries(roots)) heap.root.set(name, value);
  const ring = heap.root.get('ring');
  ring.next = { next: ring };
  heap.free(ring.freed);
}

const imageOf = (device) => Buffer.from(device.visible.subarray(0, device.size));

function filled(first = () => {}) {
  // With no identity, a file that holds a specimen does not count as a copy, and opens unchecked.
  const device = Object.assign(rig.newDevice('msync'), { identity: 0 });
  const heap = rig.open(device, { classes: [Point] });
  first(heap);
  fill(heap);
  heap.close();
  return device;
}

function closed() {
  return imageOf(filled());
}

/** Power was lost with commits that only the log holds, and an object that was never validated. */
function crashed() {
  const device = filled();
  const heap = rig.open(device);
  heap.direct(() => heap.root.set('unfinished', heap.persist({ n: 1 })));
  for (const n of numbers(8)) heap.root.get('table').set(`a late key, number ${n}`, [n]);
  heap.persist([{ garbage: true }]);
  const image = imageOf(device.afterPowerLoss(() => undefined));
  heap.close();
  return image;
}

function halfCompacted() {
  const device = filled(({ root }) => root.set('filler', 'x'.repeat(20_000)));
  const heap = rig.open(device);
  heap.root.delete('filler');
  heap.close();
  let image;
  device.beforeFence = () => {
    const killed = device.afterKill();
    const media = new SimulatedMedia(killed, { writable: false });
    const { findings } = rig.core.checkOn(media, rig.settings);
    if (findings.some(({ code }) => code === 'unfinished-compaction')) image ??= imageOf(killed);
  };
  rig.compact(device);
  return image;
}

export function makeSpecimens() {
  return { closed: closed(), crashed: crashed(), halfCompacted: halfCompacted() };
}
