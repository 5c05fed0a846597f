import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { checkHeap, createHeap, heapExists, openHeap, toPlain } from '@pnvm/core';
import { describeHeap, replaceHeap } from '@pnvm/core/internal';
import { describe, expect, test, vi } from 'vitest';
import { imageWithUnreplayed } from './support/bytes.js';
import { childPath } from './support/children.js';
import { addonMethods } from './support/failing-disk.js';
import {
  expectError,
  expectSound,
  reopen,
  scratchPath,
  scratchPathIn,
  testHeap,
  TMPFS,
} from './support/heaps.js';

describe('creating', () => {
  test('makes one private file, and never overwrites', () => {
    const path = scratchPath();
    expect(heapExists(path)).toBe(false);
    createHeap(pathToFileURL(path), { size: '1 mb' }).close();
    expect([heapExists(path), fs.readdirSync(dirname(path))]).toEqual([true, ['test.pnvm']]);
    expect(fs.statSync(path)).toMatchObject({ size: 2 ** 20, mode: fs.constants.S_IFREG | 0o600 });
    expectError(() => createHeap(path), 'ALREADY_EXISTS');
    expectSound(path);
  });

  test('replaces a heap only when nobody has it open', () => {
    const heap = testHeap();
    heap.root.set('old', 1);
    expectError(() => replaceHeap(heap.path), 'IN_USE');
    heap.close();
    replaceHeap(heap.path).close();
    expect(testHeap({}, heap.path).root.size).toBe(0);
  });

  test.each([
    [{ readonly: true }, 'INVALID_ARGUMENT', /Did you mean "readOnly"/],
    [{ colour: 1 }, 'INVALID_ARGUMENT', /It takes: create, readOnly/],
    [{ durability: 'fast' }, 'INVALID_ARGUMENT', /one of "auto", "dax"/],
    [{ size: 'big' }, 'INVALID_ARGUMENT', /such as "64M"/],
    [{ size: 100 }, 'INVALID_ARGUMENT', /from 128 KiB/],
    [{ size: '2M', maxSize: '1M' }, 'INVALID_ARGUMENT', /more than the maximum/],
    [{ lockTimeoutMs: NaN }, 'INVALID_ARGUMENT', /0 or more/],
    [{ classes: [Date] }, 'INVALID_ARGUMENT', /Date cannot be stored: the built-in Date/],
    [{ create: false }, 'NOT_FOUND', /There is no heap/],
    [{ readOnly: true }, 'NOT_FOUND', /There is no heap/],
    [{ durability: 'dax' }, 'NOT_DAX', /test\.pnvm: the file system refused MAP_SYNC/],
  ])('with %o fails, and leaves no file', (options, code, message) => {
    const path = scratchPath();
    expectError(() => openHeap(path, options), code, message);
    expect(fs.readdirSync(dirname(path))).toEqual([]);
  });
});

test('what is not a heap is refused, and left as it was', () => {
  const path = scratchPath();
  fs.writeFileSync(path, 'precious\n'.repeat(1000));
  for (const target of [path, dirname(path), '/dev/null']) {
    expectError(() => openHeap(target), 'NOT_A_HEAP');
    expect(heapExists(target)).toBe(false);
  }
  expectError(
    () => openHeap(join(dirname(path), 'no', 'such.pnvm')),
    'NOT_FOUND',
    /Cannot create .*such\.pnvm/,
  );
  expect(fs.readFileSync(path, 'utf8')).toBe('precious\n'.repeat(1000));
});

test.each([
  ['nothing', () => 0, 65536],
  ['its header', () => 4096, 2 ** 22],
  ['half', (size) => size / 2, 2 ** 22],
])('a file cut to %s gets an error with both sizes', (_, cut, expected) => {
  const path = scratchPath();
  openHeap(path).close();
  const actual = cut(fs.statSync(path).size);
  fs.truncateSync(path, actual);
  expectError(
    () => openHeap(path),
    'TRUNCATED',
    `expected at least ${expected} bytes, found ${actual}`,
  );
  expect(checkHeap(path)).toMatchObject({ ok: false, findings: [{ code: 'truncated' }] });
});

test('a read-only opener sees an unreplayed log, and writes no byte', () => {
  const writer = testHeap();
  const image = imageWithUnreplayed(writer, () =>
    writer.root.set('late', { text: 'x'.repeat(500) }),
  );
  const path = scratchPath();
  fs.writeFileSync(path, image, { mode: 0o400 });

  const reader = openHeap(path, { readOnly: true });
  expect(reader.root.get('late').text).toBe('x'.repeat(500));
  expect(describeHeap(reader).recovery).toMatchObject({ clean: false, replayedRecords: 1 });
  for (const write of [
    () => reader.root.set('n', 1),
    () => reader.persist({}),
    () => reader.sync(),
  ])
    expectError(write, 'READ_ONLY');
  reader.close();
  expect(expectSound(path).findings).toMatchObject([
    { code: 'unreplayed-log', severity: 'notice' },
  ]);
  expect(fs.readFileSync(path).equals(image)).toBe(true);
});

test('after close(), copies stay valid and everything else gets a clear error', () => {
  const heap = testHeap();
  const object = heap.persist({
    bytes: Buffer.from('copy'),
    list: [1],
    map: new Map([
      [1, 1],
      [2, 2],
    ]),
  });
  const { bytes, list, map } = object;
  const iterator = map.keys();
  iterator.next();
  heap[Symbol.dispose]();
  const uses = [
    () => object.bytes,
    () => (object.n = 1),
    () => list.length,
    () => list.push(1),
    () => iterator.next(),
  ];
  uses.push(
    () => heap.stats(),
    () => heap.sync(),
    () => heap.read(() => 0),
    () => toPlain(map),
    () => heap.root.size,
  );
  for (const use of uses) expectError(use, 'CLOSED');
  expect([bytes.toString(), heap.closed, inspect(list)]).toEqual([
    'copy',
    true,
    '<object of a closed heap>',
  ]);
});

test('opening and closing 1,000 times leaves no mapping or descriptor', () => {
  const path = scratchPath();
  const held = () => [
    fs.readFileSync('/proc/self/maps', 'utf8').includes(path),
    fs.readdirSync('/proc/self/fd').length,
  ];
  const before = held();
  for (let n = 0; n < 1000; n++) {
    const heap = openHeap(path);
    heap.root.set('n', n);
    heap.close();
  }
  expect(held()).toEqual(before);
  expectSound(path);
});

test('only close() makes V8 check typed arrays for detachment', () => {
  const program = `import { heapExists, openHeap } from '@pnvm/core';
    const heap = openHeap(process.argv[1]);
    heap.backup(heap.path + '.copy');
    console.log('exists:', heapExists(heap.path));
    heap.close();`;
  const flags = ['--trace-protector-invalidation', '--input-type=module', '--eval'];
  const detaches = (source) =>
    spawnSync(process.execPath, [...flags, source, scratchPath()], {
      cwd: dirname(childPath('bank')),
      encoding: 'utf8',
    }).stdout.match(/exists: true|ArrayBufferDetaching/g);
  expect(detaches(program.replace('heap.close();', 'process.exit();'))).toEqual(['exists: true']);
  expect(detaches(program)).toContain('ArrayBufferDetaching');
});

test('after a failed msync the handle reads but refuses to write, and a new one works', () => {
  const heap = testHeap();
  heap.root.set('n', 1);
  vi.spyOn(addonMethods(heap.path), 'msync').mockImplementationOnce(() => {
    throw new Error('msync: Input/output error');
  });
  for (const n of [2, 3])
    expectError(
      () => heap.root.set('n', n),
      'SYNC_FAILED',
      /Input\/output error.*may or may not stand/,
    );
  expect(heap.root.get('n')).toBe(1);
  const next = reopen(heap);
  expect(next.root.get('n')).toBeOneOf([1, 2]);
  expect(next.root.set('n', 4).get('n')).toBe(4);
});

test('stats() says which flush is used and why, and that tmpfs does not survive a reboot', ({
  skip,
}) => {
  skip(!fs.existsSync(TMPFS), `There is no ${TMPFS}.`);
  const stats = testHeap({ size: '128K' }, scratchPathIn(TMPFS)).stats();
  expect(stats).toMatchObject({
    flush: 'msync',
    survives: 'process crash',
    flushReason: expect.stringMatching(/MAP_SYNC.*tmpfs/),
  });
});
