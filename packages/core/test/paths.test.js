// What becomes of a heap's name: paths that lead nowhere, folders that fail, files that are removed.
import * as fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { dirname, join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { createHeap, heapExists, openHeap } from '@pnvm/core';
import { replaceHeap } from '@pnvm/core/internal';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { addonMethods, systemError } from './support/failing-disk.js';
import { expectError, expectSound, scratchPath, testHeap } from './support/heaps.js';

describe('opening and creating give the same reason', () => {
  function brokenLink(path) {
    fs.symlinkSync('second', path);
    fs.symlinkSync('target.pnvm', join(dirname(path), 'second'));
    return path;
  }
  const file = (path) => (fs.writeFileSync(path, 'text'), path);

  test.each([
    ['a broken link', brokenLink, /symbolic link to .*target\.pnvm, which does not exist/],
    ['a missing folder', (path) => join(path, 'heap'), /there is no folder .*test\.pnvm\./],
    ['a file as a folder', (path) => join(file(path), 'heap'), /not a directory/],
    ['a new name with a slash', (path) => `${path}/`, /the name of a folder/],
    ['a file with a slash', (path) => `${file(path)}/`, /not a directory/],
    ['a broken link as a folder', (path) => join(brokenLink(path), 'heap'), /there is no folder/],
    ['a loop of links', (path) => (fs.symlinkSync(path, path), path), /symbolic links/],
    ['a folder', dirname, /neither an ordinary file nor/],
  ])('for %s', (_, arrange, reason) => {
    const scratch = scratchPath();
    const path = arrange(scratch);
    const before = fs.readdirSync(dirname(scratch));
    expect(() => createHeap(path)).toThrow(reason);
    for (const options of [{}, { create: false }, { readOnly: true }])
      expect(() => openHeap(path, options)).toThrow(reason);
    expect(fs.readdirSync(dirname(scratch))).toEqual(before);
  });

  test('and --force creates the heap where a broken link leads', () => {
    const path = brokenLink(scratchPath());
    replaceHeap(path).close();
    expect(fs.lstatSync(path).isSymbolicLink()).toBe(true);
    expectSound(join(dirname(path), 'target.pnvm'));
  });
});

describe('syncing folders', () => {
  /** Has `sync` stand in for the fsync of each folder. */
  function onFolderSync(sync) {
    const spy = vi.spyOn(fs.default, 'fsyncSync');
    spy.mockImplementation((descriptor) => sync(fs.readlinkSync(`/proc/self/fd/${descriptor}`)));
    syncBuiltinESMExports();
    const restore = () => (spy.mockRestore(), syncBuiltinESMExports());
    onTestFinished(restore);
    return restore;
  }
  const failWith = (name) => () => {
    throw systemError('fsync', name);
  };

  test('covers each folder on the way to a heap, and to a link to it', () => {
    const top = fs.realpathSync(dirname(scratchPath()));
    const [real, linked] = [join(top, 'a', 'b'), join(top, 'c')];
    for (const folder of [real, linked]) fs.mkdirSync(folder, { recursive: true });
    openHeap(join(real, 'heap')).close();
    fs.symlinkSync(join(real, 'heap'), join(linked, 'link'));
    const synced = [];
    onFolderSync((folder) => synced.push(folder));
    testHeap({}, join(linked, 'link'));
    expect(synced).toEqual(expect.arrayContaining([real, dirname(real), linked, top]));
  });

  test('that fails says that the heap exists, as it does', () => {
    const path = scratchPath();
    const restore = onFolderSync(failWith('EIO'));
    const message = /test\.pnvm exists, but syncing its folder failed \(i\/o error\)/;
    expectError(() => createHeap(path), 'SYNC_FAILED', message);
    expectError(() => openHeap(path), 'SYNC_FAILED', message);
    restore();
    expect([heapExists(path), fs.readdirSync(dirname(path))]).toEqual([true, ['test.pnvm']]);
    expect(testHeap({}, path).root.set('n', 1).get('n')).toBe(1);
  });

  test('is left out on a file system that has no such sync', () => {
    onFolderSync(failWith('EINVAL'));
    expect(testHeap().root.set('n', 1).get('n')).toBe(1);
  });
});

describe('a file that loses its name while it is open', () => {
  async function warningsOf(remove, act) {
    const emit = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    onTestFinished(() => emit.mockRestore());
    const heap = openHeap(scratchPath(), { durability: 'process' });
    onTestFinished(() => heap.close());
    heap.root.set('n', 1);
    await setImmediate();
    remove(heap.path);
    await act(heap);
    await setImmediate();
    return emit.mock.calls.map(([message, { code }]) => `${code}: ${message}`);
  }
  const WARNING = expect.stringMatching(/^PNVM_FILE_REMOVED: .*test\.pnvm was removed or replaced/);
  const commit = (heap) => heap.root.set('n', 2);
  const everything = async (heap) => {
    commit(heap);
    await heap.batch(() => commit(heap));
    heap.sync();
    heap.close();
  };

  test.each([
    ['a commit', commit],
    ['sync()', (heap) => heap.sync()],
    ['close()', (heap) => heap.close()],
    ['all of these', everything],
  ])('gets one warning from %s', async (_, act) => {
    expect(await warningsOf(fs.rmSync, act)).toEqual([WARNING]);
  });

  test('gets it too when another file takes that name', async () => {
    const replace = (path) => (fs.writeFileSync(`${path}2`, ''), fs.renameSync(`${path}2`, path));
    expect(await warningsOf(replace, commit)).toEqual([WARNING]);
  });

  test('gets it soon, though it yields after each of many commits', async () => {
    const emit = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    onTestFinished(() => emit.mockRestore());
    const heap = openHeap(scratchPath(), { durability: 'process' });
    onTestFinished(() => heap.close());
    for (let n = 0; n < 200; n++) await commit(heap);
    fs.rmSync(heap.path);
    commit(heap);
    await vi.waitFor(() => expect(emit).toHaveBeenCalledOnce(), { timeout: 30_000 });
  });

  test('gets none when it is only renamed', async () => {
    expect(await warningsOf((path) => fs.renameSync(path, `${path}2`), everything)).toEqual([]);
  });
});

test.each(['ENOSPC', 'EINVAL'])('%s from filling holes stops no opening and no growth', (name) => {
  const path = scratchPath();
  openHeap(path, { size: '128K' }).close();
  fs.truncateSync(path, 2 ** 23);
  // ZFS reserves nothing, and refuses any length that is more than its free space.
  const fill = vi.spyOn(addonMethods(path), 'fillHoles').mockImplementation((_, length) => {
    if (length > 2 ** 22) throw systemError('fallocate', name);
  });
  const { root } = testHeap({}, path);
  expect(fill).toHaveBeenCalledWith(0, 2 ** 23);
  for (let n = 0; n < 10; n++) root.set(`${n}`, new Uint8Array(1_000_000));
  expect([root.delete('0'), root.size]).toEqual([true, 9]);
});
