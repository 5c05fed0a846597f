import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { checkHeap, openHeap, PFixedArray, PSortedMap, t, toPlain } from '@pnvm/core';
import { idOf, repairHeap } from '@pnvm/core/internal';
import { describe, expect, test, vi } from 'vitest';
import { mediaAt } from '../dist/api/open.js';
import { repairOn } from '../dist/api/repair.js';
import { FileLocks } from '../dist/engine/concurrency/file-locks.js';
import { SimulatedMedia } from './crash/device.js';
import { loadRig } from './crash/rig.js';
import { BLOCK, slotOf, stateOf } from './damage/injuries.js';
import { runChild, startChild } from './support/children.js';
import { addonMethods } from './support/failing-disk.js';
import { expectError, expectSound, scratchPath, testHeap } from './support/heaps.js';
import { Random, SEED } from './support/random.js';

const rig = await loadRig();

/** A heap in which the object that `fill` returns has a bad tag in its first slot. */
function damagedHeap(fill = (heap) => heap.root.set('it', { n: 1, kept: 2 }).get('it')) {
  const heap = openHeap(scratchPath(), { size: '256K', maxSize: '8M' });
  const { address } = idOf(fill(heap));
  heap.close();
  const image = fs.readFileSync(heap.path);
  image[slotOf(image, address, 0)] = 9;
  fs.writeFileSync(heap.path, image);
  return { path: heap.path, image, address };
}

const REBUILT = new Map([['it', { n: null, kept: 2 }]]);

function rootsOf(path) {
  const heap = testHeap({ readOnly: true }, path);
  const roots = toPlain(heap.root);
  heap.close();
  return roots;
}

test('a repair that another one overtakes keeps the commits made since', () => {
  const { path } = damagedHeap();
  vi.spyOn(addonMethods(path), 'tryLock').mockImplementationOnce(function (...args) {
    repairHeap(path);
    const heap = openHeap(path);
    heap.root.set('since', 1);
    heap.close();
    return this.tryLock(...args);
  });
  const { remedy } = repairHeap(path);
  expect([remedy, rootsOf(path)]).toEqual(['none', new Map([...REBUILT, ['since', 1]])]);
});

test.each([
  ['.get("key").list[20]', (it) => new Map([['key', { list: [...Array(20).fill(0), it] }]])],
  ['.get(7)', (it, heap) => heap.create(PSortedMap, [[7, it]])],
  ['[1]', (it, heap) => heap.create(PFixedArray, { type: t.any, values: [0, it] })],
  ['.keys()[?]', (it) => new Set([it])],
  [
    `${'[0]'.repeat(7)}…${'[0]'.repeat(8)}`,
    (it) =>
      Array(99)
        .fill()
        .reduce((inner) => [inner], it),
  ],
])('a finding has a block, a remedy and a path that ends in %s', (path, wrap) => {
  const { address, ...heap } = damagedHeap((heap) => {
    const it = heap.persist({ n: 1 });
    heap.root.set('it', wrap(it, heap));
    return it;
  });
  expect(checkHeap(heap.path).findings[0]).toMatchObject({
    code: 'object',
    block: Math.floor(address / BLOCK),
    path: `root.get("it")${path}`,
    remedy: 'rebuild',
  });
});

describe('a rebuild', () => {
  test('keeps the mode, the limit, a symbolic link, and every earlier damaged file', () => {
    const { path, image } = damagedHeap();
    fs.chmodSync(path, 0o640);
    fs.symlinkSync(path, `${path}.link`);
    fs.writeFileSync(`${path}.damaged`, 'earlier');
    expect(repairHeap(`${path}.link`).original).toBe(`${path}.damaged-2`);
    expect(fs.readFileSync(`${path}.damaged-2`).equals(image)).toBe(true);
    expect(fs.readFileSync(`${path}.damaged`, 'utf8')).toBe('earlier');
    expect(rootsOf(path)).toEqual(REBUILT);
    expect(fs.statSync(path).mode & 0o777).toBe(0o640);
    const rebuilt = fs.readFileSync(path);
    expect(rebuilt.readUIntLE(stateOf(rebuilt) + 32, 6)).toBe(8 * 2 ** 20);
  });

  test('that is killed at any step leaves the old heap or the new, and the next run finishes', () => {
    const outcomes = new Set();
    for (let nth = 1, signal = 'SIGKILL'; signal === 'SIGKILL'; nth++) {
      const { path, image } = damagedHeap();
      ({ signal } = runChild('killed-repair', [path, nth]));
      const isOld = fs.readFileSync(path).equals(image);
      if (signal === 'SIGKILL') outcomes.add(isOld ? 'old' : 'new');
      expect(repairHeap(path).remedy).toBe(isOld ? 'rebuild' : 'none');
      expect(rootsOf(path)).toEqual(REBUILT);
      expect(fs.readdirSync(dirname(path)).sort()).toEqual(['test.pnvm', 'test.pnvm.damaged']);
      expect(fs.readFileSync(`${path}.damaged`).equals(image)).toBe(true);
    }
    expect([...outcomes]).toEqual(['old', 'new']);
  });

  test('refuses a heap that even a reader has open', () => {
    const { path, image } = damagedHeap();
    const reader = openHeap(path, { readOnly: true });
    expectError(() => repairHeap(path), 'IN_USE');
    reader.close();
    expect(fs.readFileSync(path).equals(image)).toBe(true);
  });

  test('gives the new file to a writer that was waiting for the old', async () => {
    const { path, image } = damagedHeap();
    const media = mediaAt(path, true, rig.settings);
    new FileLocks(media).lockExclusively();
    const writer = startChild('late-writer', path);
    await writer.started;
    repairOn(media, rig.settings);
    await writer.ended;
    expect(rootsOf(path).get('late')).toBe(true);
    expect(fs.readFileSync(`${path}.damaged`).equals(image)).toBe(true);
  });

  test('is not tried without a superblock', () => {
    const { path, image } = damagedHeap();
    for (const at of [30, 4126]) image[at]++;
    fs.writeFileSync(path, image);
    expect(repairHeap(path)).toMatchObject({ remedy: 'none', after: { ok: false } });
    expect(fs.readFileSync(path).equals(image)).toBe(true);
  });
});

test('a mend leaves a sound list of free blocks as it is', () => {
  const heap = openHeap(scratchPath(), { size: '256K' });
  heap.free(heap.persist(['x'.repeat(5000)]));
  heap.close();
  const image = fs.readFileSync(heap.path);
  fs.writeFileSync(heap.path, Buffer.from(image).fill(0, 0, 128));
  expect(repairHeap(heap.path).remedy).toBe('mend');
  expectSound(heap.path);
  const blocks = (bytes) => bytes.subarray(stateOf(bytes));
  expect(blocks(fs.readFileSync(heap.path)).equals(blocks(image))).toBe(true);
});

describe.each(['cache-line', 'msync'])('on a device with the %s flush', (flush) => {
  const onDevice = (device) => Object.assign(new SimulatedMedia(device), { growable: false });

  /** Its free blocks and pools with room take several commits to link. */
  function raggedDevice(damage) {
    const device = rig.newDevice(flush, 256 * 1024);
    const heap = rig.open(device);
    const objects = heap.persist(Array.from({ length: 400 }, (_, n) => ({ n })));
    heap.root.set('objects', objects);
    heap.free(heap.persist(['x'.repeat(15_000)]));
    for (let n = 0; n < objects.length; n += 5) heap.free(objects[n]);
    const contents = rig.stateOf(heap);
    heap.close();
    for (const bytes of [device.visible, device.durable]) damage(bytes, stateOf(bytes));
    return { device, contents };
  }

  test('a mend can lose power at any fence', () => {
    const { device, contents } = raggedDevice((bytes, state) =>
      bytes
        .fill(0, 0, 128)
        .fill(0, state + 4, state + 14)
        .fill(0, state + 64, state + 96),
    );
    const random = new Random(SEED);
    const images = [];
    device.beforeFence = () =>
      images.push(...[1, 2].map(() => device.afterRandomPowerLoss(random)));
    expect(repairOn(onDevice(device), rig.settings)).toMatchObject({ after: { ok: true } });
    const remedies = images.map((image) => {
      const { remedy, after } = repairOn(onDevice(image), rig.settings);
      expect(after.ok).toBe(true);
      rig.verify(image, [contents]);
      return remedy;
    });
    expect(new Set(remedies)).toEqual(new Set(['mend', 'none']));
  });

  test('a rebuild is left to salvage and backup', () => {
    const { device } = raggedDevice((bytes, state) =>
      bytes.fill(0, state + BLOCK, state + 2 * BLOCK),
    );
    const before = Buffer.from(device.visible);
    const { remedy, obstacle } = repairOn(onDevice(device), rig.settings);
    expect([remedy, obstacle]).toEqual(['none', expect.stringMatching(/--salvage.*backup/)]);
    expect(device.visible.equals(before)).toBe(true);
  });
});
