import { describe, expect, test, vi } from 'vitest';
import { insertBoth, LowLevel, Other } from '../../../../examples/low-level/figure-5.js';
import { updateO } from '../../../../examples/low-level/figure-6.js';
import { livingOn } from './living-on.js';
import { start } from './moments.js';
import {
  collection,
  compaction,
  imagesThroughout,
  migration,
  orderedStores,
} from './object-scenarios.js';
import { loadRig } from './rig.js';

// The examples' classes must belong to the modules that the rig runs.
vi.mock('@pnvm/core', () => import('../../dist/index.js'));

const rig = await loadRig();

describe.each(['cache-line', 'msync'])('power loss on %s media', (flush) => {
  const run = (scenario) => livingOn(rig, (watched) => scenario(watched, flush));

  /** What `read` finds, and how many objects there are, after a crash at each moment of `action`. */
  function outcomes(device, action, read) {
    const seen = new Set();
    imagesThroughout(device, action, (image) => {
      const heap = rig.open(image);
      seen.add(`${read(heap.root)}, ${heap.gc().freedObjects} left over`);
      heap.close();
      rig.fsck(image);
    });
    return [...seen].sort();
  }

  test("in J-NVM's figure 5 leaves both objects whole, or frees all that was made", () => {
    const read = (root) =>
      ['a', 'b'].map((name) => `${root.get(name) && root.get(name).o.n}`).join();
    const insert = (watched) => {
      const { device, heap } = start(watched, flush);
      return outcomes(device, () => insertBoth(heap), read);
    };
    expect(run(insert)).toEqual([
      '42,42, 0 left over',
      'null,null, 0 left over',
      'undefined,undefined, 0 left over',
    ]);
  });

  test("in J-NVM's figure 6 never nulls the reference", () => {
    const replace = (watched) => {
      const { device, heap } = start(watched, flush);
      const holder = heap.root.getOrInsert(
        'holder',
        heap.create(LowLevel, { o: heap.create(Other, { n: 1 }) }),
      );
      const update = () => heap.direct((raw) => updateO(raw, holder, heap.create(Other, { n: 2 })));
      return outcomes(device, update, (root) => root.get('holder').o.n);
    };
    expect(run(replace)).toEqual(['1, 0 left over', '2, 0 left over']);
  });

  test('in a migration leaves all objects old or all new', () => {
    expect(() => run(migration)).not.toThrow();
  });

  test('in a collection loses nothing', () => {
    expect(run(collection)).toBeGreaterThan(10);
  });

  test('in a compaction loses nothing', () => {
    expect(run(compaction)).toBeGreaterThan(50);
  });
});

test('a program that forgets a pwb can lose its order, so the simulation sees low-level stores', () => {
  expect(() => orderedStores(rig, { forgetsPwb: true })).toThrow(/The cells hold 0,1/);
});
