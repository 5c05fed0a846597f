// Crashes among low-level writes, migration, collection and compaction. Each throws on any harm.
import assert from 'node:assert/strict';
import { fillRaggedly, Point } from '../support/everything.js';
import { Random } from '../support/random.js';
import { crashThroughout, imagesOf, nothing, start, TO_CHECK, verifyAll } from './moments.js';

function withAccount(rig, flush) {
  const { device, heap } = start(rig, flush);
  heap.root.set('account', heap.create(rig.Account, { balance: 1 }));
  return { device, heap, account: heap.root.get('account') };
}

/** Calls `check` with the images at each fence of `action`, and after it. */
export function imagesThroughout(device, action, check) {
  const checkEach = (isOver) => {
    for (const image of imagesOf(device)) {
      check(image, isOver);
      image.discard();
    }
  };
  device.beforeFence = () => checkEach(false);
  action();
  device.beforeFence = nothing;
  checkEach(true);
}

export function storeOverALoggedWord(rig) {
  const { device, heap, account } = withAccount(rig);
  crashThroughout(rig, device, heap, () => heap.direct(() => (account.balance = 2)));
}

/** The second store may land only if the first has, and neither without a call of `recover()`. */
export function orderedStores(rig, { forgetsPwb = false } = {}) {
  const { persistent, t } = rig.core;
  let recovered;
  class Cell extends persistent('Cell', {
    n: t.f64,
    padding: t.any,
    more: t.any,
    still: t.any,
    last: t.any,
  }) {
    recover() {
      recovered = true;
    }
  }
  const { device, heap } = start(rig);
  heap.root.set('cells', [heap.create(Cell), heap.create(Cell)]);
  heap.close();
  const writer = rig.open(device, { classes: [Cell] });
  const [first, second] = writer.root.get('cells');
  const write = (raw) => {
    first.n = 1;
    if (!forgetsPwb) raw.pwb(first, 'n');
    raw.pfence();
    second.n = 1;
  };
  imagesThroughout(
    device,
    () => writer.direct(write),
    (image, isDone) => {
      recovered = false;
      const reopened = rig.open(image, { classes: [Cell] });
      const state = reopened.root
        .get('cells')
        .map(({ n }) => n)
        .join();
      reopened.close();
      assert.ok(
        (isDone ? ['1,1'] : ['0,0', '1,0', '1,1']).includes(state),
        `The cells hold ${state}`,
      );
      assert.ok(state !== '1,0' || recovered, 'recover() was not called');
    },
  );
}

export function storesOfAKilledWriter(rig) {
  const { device, heap, account } = withAccount(rig);
  let killed;
  heap.direct(() => {
    account.balance = 2;
    killed = device.afterKill();
  });
  const state = rig.stateOf(rig.open(killed));
  verifyAll(rig, imagesOf(killed), [state]);
}

export function migration(rig, flush) {
  const { persistent, t } = rig.core;
  const { device, heap } = start(rig, flush);
  heap.root.set(
    'accounts',
    Array.from({ length: 1500 }, (_, balance) =>
      heap.create(rig.Account, { owner: `owner ${balance}`, balance }),
    ),
  );
  const before = rig.stateOf(heap);
  heap.close();
  const migrate = (old) => ({ holder: old.owner, balance: BigInt(old.balance) });
  const classes = [
    persistent('Account', { holder: t.string, balance: t.i64 }, { version: 2, migrate }),
  ];
  const after = rig.stateOf(rig.open(device.afterKill(), { classes }));
  const seen = new Set();
  imagesThroughout(
    device,
    () => rig.open(device, { classes }),
    (image, isDone) => seen.add(rig.verify(image, isDone ? [after] : [before, after])),
  );
  assert.equal(seen.size, 2);
}

function ragged(rig, flush, count) {
  const device = rig.newDevice(flush);
  const heap = rig.open(device, { classes: [Point] });
  fillRaggedly(rig.core, heap, count);
  heap.close();
  const reopened = rig.open(device);
  return { device, heap: reopened, state: rig.stateOf(reopened) };
}

/** Returns how many images it checked. Some of them then do `again` what was cut short. */
function sampleThroughout(rig, device, state, action, again) {
  const random = new Random(1);
  let images = 0;
  device.beforeFence = () => {
    const image = device.afterRandomPowerLoss(random, TO_CHECK);
    if (images++ % 10 === 0) again(image);
    rig.verify(image, [state], { readOnly: random.chance(0.5) });
    image.discard();
  };
  action();
  device.beforeFence = nothing;
  verifyAll(rig, imagesOf(device), [state]);
  return images;
}

export function collection(rig, flush) {
  const { device, heap, state } = ragged(rig, flush, 60);
  const again = (image) => rig.open(image).close();
  return sampleThroughout(rig, device, state, () => assert.ok(heap.gc().freedObjects > 300), again);
}

export function compaction(rig, flush) {
  const { device, heap, state } = ragged(rig, flush, 40);
  heap.close();
  const { size } = device;
  const images = sampleThroughout(
    rig,
    device,
    state,
    () => rig.compact(device),
    (image) => rig.compact(image),
  );
  assert.ok(device.size < size);
  return images;
}
