// The allocator against a model, in a new heap and among the uniform pools of a released one.
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { storeOf } from '../dist/api/describe.js';
import { openHeap, toPlain } from '../dist/index.js';
import { compactHeap, repairHeap } from '../dist/internal.js';
import { blocksOf, stateOf } from './damage/injuries.js';
import { canonical } from './support/canonical.js';
import { expectSound, scratchPath } from './support/heaps.js';
import { Random, SEED } from './support/random.js';
import { sized } from './support/size.js';

const [BLOB, UNIFORM_POOL, MIXED_POOL] = [7, 0x8001, 0x800d];
const USED_BYTES = 8;
const UNDO = new Error('undo');

const cellBytesFor = (payloadBytes) => 8 + Math.max(8, Math.ceil(payloadBytes / 8) * 8);
const blockAt = (address) => address - (address % 256);

function released() {
  const path = scratchPath();
  copyFileSync(new URL('released/1-every-kind.pnvm', import.meta.url), path);
  return path;
}

/** Runs `use` with the engine of a heap, which must then be sound. */
function withEngine(path, use) {
  const heap = openHeap(path, { gc: 'manual', durability: 'process' });
  use(storeOf(heap).engine);
  heap.close();
  expectSound(path);
}

/** Runs `use` in a transaction that is undone, so that what it allocates needs no owner. */
function undone({ transactions }, use) {
  const attempt = () => {
    use();
    throw UNDO;
  };
  try {
    transactions.run(attempt);
  } catch (error) {
    if (error !== UNDO) throw error;
  }
}

function contentsOf(path) {
  const heap = openHeap(path, { readOnly: true });
  const contents = canonical(toPlain(heap.root.get('graph')));
  heap.close();
  return contents;
}

function poolsOf(path, kind) {
  const image = readFileSync(path);
  return blocksOf(image).filter((block) => image.readUInt16LE(block) === kind);
}

/** The cells that should exist. Each is full of words that look like the header of an object. */
class Model {
  cells = new Map();

  constructor(engine, random) {
    Object.assign(this, { engine, random, allocations: engine.allocator.allocations });
    this.others = new Map();
    this.allocations.forEach((at) => this.others.set(at, this.allocations.capacity + 8));
    this.usedBefore = engine.memory.readState(USED_BYTES);
  }

  step(growth) {
    const { random, cells, engine } = this;
    const payloadBytes = random.below(random.pick([17, 65, 233]));
    const bytes = cellBytesFor(payloadBytes);
    if (cells.size === 0 || random.chance(growth)) {
      const mark = random.below(2 ** 48);
      const cell = engine.allocator.allocate(BLOB, payloadBytes, mark);
      expect(cells.has(cell)).toBe(false);
      return this.adopt(cell, { bytes, mark }, 8);
    }
    const cell = random.pick([...cells.keys()]);
    const old = cells.get(cell);
    if (random.chance(0.6)) {
      engine.allocator.free(cell);
      return cells.delete(cell);
    }
    const next = [...cells.keys(), ...this.others.keys()].filter((other) => other > cell);
    const fits = cell + bytes <= Math.min(blockAt(cell) + 256, ...next);
    expect(engine.allocator.resizeCell(cell, payloadBytes)).toBe(fits);
    if (fits) this.adopt(cell, { ...old, bytes }, old.bytes);
  }

  /** The bytes from `fresh` on must be zeros. */
  adopt(cell, entry, fresh) {
    const { memory } = this.engine;
    for (let at = fresh; at < entry.bytes; at += 4) {
      if (memory.u32(cell, at) !== 0) expect.fail(`Byte ${at} of a new cell is not zero`);
      memory.setU32(cell, at, this.filling(entry));
    }
    this.cells.set(cell, entry);
  }

  filling({ mark }) {
    return 0x8040 + (mark % 0x10000) * 0x10000;
  }

  check() {
    const { allocations, cells, others } = this;
    const { memory } = this.engine;
    const found = new Map();
    for (const pool of new Set([...cells.keys()].map(blockAt))) {
      for (let at = pool; at < pool + 256; at += 4) {
        if (allocations.classAt(at) === 0 || others.get(at) === allocations.capacity + 8) continue;
        found.set(at, { bytes: allocations.capacity + 8, mark: allocations.mark });
      }
    }
    const inOrder = (map) => JSON.stringify([...map].sort(([a], [b]) => a - b));
    expect(inOrder(found)).toBe(inOrder(cells));
    let used = this.usedBefore;
    for (const [cell, entry] of cells) {
      used += entry.bytes;
      for (let at = 8; at < entry.bytes; at += 4)
        if (memory.u32(cell, at) !== this.filling(entry)) expect.fail('A cell was overwritten');
    }
    expect(memory.readState(USED_BYTES)).toBe(used);
  }
}

describe.each([
  ['a new heap', scratchPath],
  ['a heap of version 1', released],
])('in %s', (_, pathOf) => {
  test(`cells are taken, resized and freed as a model says, with seed ${SEED}`, () => {
    withEngine(pathOf(), (engine) => {
      const random = new Random(SEED);
      const model = new Model(engine, random);
      const steps = (growth) => {
        for (let left = random.below(30); left > 0; left--) model.step(growth);
      };
      const undoneSteps = (growth) => {
        const before = new Map(model.cells);
        undone(engine, () => steps(growth));
        model.cells = before;
      };
      for (let round = 0; round < sized({ quick: 120, full: 1000 }); round++) {
        const growth = round % 60 < 35 ? 0.6 : 0.2;
        if (random.chance(0.2)) undoneSteps(growth);
        engine.transactions.run(() => {
          steps(growth);
          if (random.chance(0.3)) undoneSteps(growth);
          model.check();
        });
      }
      expect(model.cells.size).toBeGreaterThan(0);
      engine.transactions.run(() => model.cells.forEach((_, cell) => engine.allocator.free(cell)));
    });
  });
});

test('cells of different sizes lie side by side, and waste little', () => {
  withEngine(scratchPath(), (engine) => {
    undone(engine, () => {
      const { allocator, memory } = engine;
      const three = () => [80, 16, 32].map((bytes) => allocator.allocate(BLOB, bytes, 0));
      const first = memory.blockCount;
      expect(three().map((cell) => cell - first * 256)).toEqual([16, 104, 128]);
      for (let count = 1; count < 1000; count++) three();
      expect((memory.blockCount - first) * 240).toBeLessThan(1.06 * 152_000);
    });
  });
});

test('a cell takes the gap that fits it best', () => {
  withEngine(scratchPath(), (engine) => {
    undone(engine, () => {
      const { allocator } = engine;
      const take = (bytes) => allocator.allocate(BLOB, bytes - 8, 0);
      const cells = [96, 144, 48, 192, 64, 176, 240].map(take);
      for (const index of [0, 2, 4]) allocator.free(cells[index]);
      expect([56, 48, 72].map(take)).toEqual([cells[4], cells[2], cells[0]]);
    });
  });
});

test('a small allocation in the open pool changes two words besides its own', () => {
  withEngine(scratchPath(), (engine) => {
    const { allocator, memory, transactions } = engine;
    const first = transactions.run(() => allocator.allocate(BLOB, 8, 0));
    undone(engine, () => {
      allocator.allocate(BLOB, 16, 0);
      const dirty = [...memory.shadows.dirty.subarray(0, memory.shadows.count)];
      expect(
        dirty
          .map((bits) => bits.toString(2))
          .join('')
          .match(/1/g),
      ).toHaveLength(3 + 2);
    });
    transactions.run(() => allocator.free(first));
  });
});

describe('the uniform pools of version 1', () => {
  test('give up their spare cells before a new block is taken', () => {
    const path = released();
    const image = readFileSync(path);
    const listed = [];
    for (let head = stateOf(image) + 64; head < stateOf(image) + 96; head += 4) {
      for (let pool = image.readUInt32LE(head); pool; pool = image.readUInt32LE(pool * 256 + 2))
        listed.push(pool * 256);
    }
    expect(listed.length).toBeGreaterThan(4);
    withEngine(path, (engine) => {
      undone(engine, () => {
        const used = new Set();
        for (let pool; listed.includes((pool = blockAt(engine.allocator.allocate(BLOB, 8, 0))));)
          used.add(pool);
        expect([...used].sort()).toEqual(listed.sort());
      });
    });
  });

  test('lie beside mixed ones through writes, a mend and a compaction', () => {
    const path = released();
    const [contents, uniform] = [contentsOf(path), poolsOf(path, UNIFORM_POOL)];
    const heap = openHeap(path, { gc: 'manual', durability: 'process' });
    const members = heap.root.get('sortedSet');
    [...members].forEach((member, n) => n % 3 === 0 || members.delete(member));
    const texts = Array.from({ length: 240 }, (_, n) => 'x'.repeat(n));
    heap.root.set('texts', texts);
    heap.close();
    expectSound(path);
    expect(poolsOf(path, MIXED_POOL).filter((pool) => uniform.includes(pool))).not.toEqual([]);
    expect(poolsOf(path, UNIFORM_POOL)).not.toEqual([]);

    const image = readFileSync(path);
    image.fill(0, stateOf(image) + 64, stateOf(image) + 96);
    image.fill(0, stateOf(image) + 128, stateOf(image) + 256);
    writeFileSync(path, image);
    expect(repairHeap(path)).toMatchObject({ remedy: 'mend', after: { ok: true } });

    compactHeap(path);
    expectSound(path);
    expect(contentsOf(path) === contents).toBe(true);
    const reader = openHeap(path, { readOnly: true });
    expect(toPlain(reader.root.get('texts'))).toEqual(texts);
    reader.close();
  });
});

test.each([
  ['of all sizes', (random) => 15 + random.below(218)],
  ['that leave gaps too short for each other', (random) => random.pick([64, 88])],
])('compaction packs the scattered survivors among cells %s', (_, lengthOf) => {
  const [path, random] = [scratchPath(), new Random(SEED)];
  const heap = openHeap(path, { gc: 'manual', durability: 'process' });
  const made = Array.from({ length: 6000 }, () => Buffer.alloc(lengthOf(random), 1));
  const list = heap.root.set('list', made).get('list');
  heap.transaction(() => made.forEach((_, n) => random.chance(0.4) || (list[n] = made[n] = null)));
  heap.close();
  compactHeap(path);
  expect(expectSound(path).findings).toEqual([]);
  const bytes = made.reduce((sum, value) => sum + (value ? cellBytesFor(value.length) : 0), 0);
  expect(bytes / (240 * poolsOf(path, MIXED_POOL).length)).toBeGreaterThan(0.85);
});
