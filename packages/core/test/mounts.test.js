// Heaps on real file systems: copied onto a disk, imaged, remounted, layered and short of space.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { checkHeap, openHeap } from '@pnvm/core';
import { idOf } from '@pnvm/core/internal';
import { describe, expect, vi } from 'vitest';
import { runChild } from './support/children.js';
import { expectError, scratchPath, testHeap } from './support/heaps.js';
import { Disk, mount, overlay, testWithMounts as test } from './support/mounts.js';

const killedWriter = (path, durability) => runChild('killed-writer', [path, durability]);

function closedHeap(path = scratchPath(), options = {}) {
  const heap = openHeap(path, options);
  heap.root.set('n', 1).set('text', 'x'.repeat(100_000));
  heap.close();
  return path;
}

describe('a commit to a heap that was just copied survives power loss', () => {
  const name = join('new', 'folders', 'copy.pnvm');

  function copyOnto(disk, source) {
    fs.mkdirSync(join(disk.folder, name, '..'), { recursive: true });
    fs.copyFileSync(source, join(disk.folder, name));
    return join(disk.folder, name);
  }

  function expectOnImage(disk, n) {
    const { root } = testHeap({}, join(disk.image().folder, name));
    expect([root.get('n'), root.get('text').length]).toEqual([n, 100_000]);
  }

  test('if it was closed', () => {
    const disk = new Disk();
    killedWriter(copyOnto(disk, closedHeap()), 'auto');
    expectOnImage(disk, 2);
  });

  test('if its writer was killed', () => {
    const [disk, source] = [new Disk(), closedHeap()];
    killedWriter(source, 'auto');
    killedWriter(copyOnto(disk, source), 'auto');
    expectOnImage(disk, 3);
  });

  test('after sync(), with durability "process"', () => {
    const disk = new Disk();
    const heap = testHeap({ durability: 'process' }, copyOnto(disk, closedHeap()));
    heap.root.set('n', 2);
    heap.sync();
    expectOnImage(disk, 2);
  });
});

describe('a heap that a "process" writer left open', () => {
  /** Zeroes an object's block behind the heap's back, which only a full check notices. */
  function damagedOn(disk) {
    const path = join(disk.folder, 'heap.pnvm');
    const heap = openHeap(path);
    const wide = Object.fromEntries(
      Array.from({ length: 12 }, (_, n) => [`key${n}`, 'x'.repeat(30)]),
    );
    const { address } = idOf(heap.root.set('wide', wide).get('wide'));
    expect(address % 256).toBe(0);
    heap.close();
    killedWriter(path, 'process');
    const descriptor = fs.openSync(path, 'r+');
    fs.writeSync(descriptor, Buffer.alloc(256), 0, 256, address);
    fs.fsyncSync(descriptor);
    fs.closeSync(descriptor);
    expect(checkHeap(path).ok).toBe(false);
    return path;
  }

  function expectRefused(path) {
    const before = fs.readFileSync(path);
    for (const readOnly of [true, false])
      expectError(() => openHeap(path, { readOnly }), 'CORRUPT', /does not survive a restart/);
    expect(fs.readFileSync(path).equals(before)).toBe(true);
  }

  test('is checked on an image of its disk, in the same boot', () => {
    const disk = new Disk();
    damagedOn(disk);
    expectRefused(join(disk.image().folder, 'heap.pnvm'));
  });

  test('is checked once its disk has been mounted again', () => {
    const disk = new Disk();
    const path = damagedOn(disk);
    disk.remount();
    expectRefused(path);
  });

  test('is checked as a copy, even one that gets its name and its inode number', () => {
    const path = damagedOn(new Disk());
    const bytes = fs.readFileSync(path);
    fs.rmSync(path);
    fs.writeFileSync(path, bytes);
    expectRefused(path);
  });

  test('opens with no check through a bind mount, as in a new container', () => {
    const disk = new Disk();
    damagedOn(disk);
    const heap = openHeap(join(mount('--bind', disk.folder), 'heap.pnvm'), { readOnly: true });
    expect(heap.root.get('n')).toBe(1);
    heap.close();
  });
});

describe("a read-only handle on a heap in overlayfs's lower layer", () => {
  function layered() {
    const { folder, upper } = overlay((lower) => closedHeap(join(lower, 'heap.pnvm')));
    const path = join(folder, 'heap.pnvm');
    return { path, upper, reader: testHeap({ readOnly: true }, path) };
  }

  test('sees each commit at once, and the growth of the file', () => {
    const { path, reader } = layered();
    expect(reader.root.get('n')).toBe(1);
    const writer = testHeap({ durability: 'process' }, path);
    writer.root.set('n', 2);
    expect(reader.root.get('n')).toBe(2);
    writer.root.set('large', new Uint8Array(20 * 2 ** 20).fill(7));
    expect(reader.root.get('large').at(-1)).toBe(7);
  });

  test('is told of a commit by watch(), after its writer has gone', async () => {
    const { path, reader } = layered();
    const listener = vi.fn();
    reader.watch(listener);
    killedWriter(path, 'auto');
    await vi.waitUntil(() => listener.mock.calls.length > 0, { timeout: 60_000 });
    expect(reader.root.get('n')).toBe(2);
  });

  test('does not copy the file up', () => {
    const { reader, upper } = layered();
    expect([reader.root.get('n'), fs.readdirSync(upper)]).toEqual([1, []]);
  });
});

test('a sparse heap on a full disk opens, deletes, and refuses to store into a hole', () => {
  const disk = new Disk(16);
  const path = join(disk.folder, 'heap.pnvm');
  execFileSync('cp', ['--sparse=always', closedHeap(scratchPath(), { size: '64M' }), path]);
  const heap = testHeap({}, path);
  expect(heap.root.delete('text')).toBe(true);
  const fill = () => {
    for (;;) heap.root.set(`${heap.root.size}`, new Uint8Array(100_000).fill(1));
  };
  expectError(fill, 'DISK_FULL');
  expect(heap.root.get(`${heap.root.size - 1}`).at(-1)).toBe(1);
  expect(heap.root.delete('1')).toBe(true);
});
