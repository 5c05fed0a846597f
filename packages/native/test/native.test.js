import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Worker } from 'node:worker_threads';
import {
  createWeakList,
  flushInstruction,
  hasPersistentCaches,
  identify,
  sumBlocks,
  mapFile,
} from '@pnvm/native';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { loadAddon } from '../dist/load.js';
import { daxDeviceBytes } from '../dist/sysfs.js';

const GIB = 2 ** 30;

function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'pnvm-native-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

function scratchFile(sizeBytes = 8192) {
  const path = join(scratchFolder(), 'file');
  writeFileSync(path, '');
  truncateSync(path, sizeBytes);
  return path;
}

function map(path, writable = true) {
  const file = mapFile(path, writable);
  onTestFinished(() => file.close());
  return file;
}

/** Runs `code` in a worker in which `file` is the mapped file. */
function inWorker(path, code) {
  const source = `
    const { parentPort, workerData } = require('node:worker_threads');
    import(workerData.module).then(({ mapFile }) => {
      const file = (globalThis.file = mapFile(workerData.path, true));
      ${code}
    });`;
  const module = new URL('../dist/index.js', import.meta.url).href;
  return new Worker(source, { eval: true, workerData: { path, module } });
}

test('stores reach the file, and growth keeps earlier views', () => {
  const path = scratchFile();
  const file = map(path);
  const first = new Uint8Array(file.view(0, 8192));
  file.reserve(2 ** 20);
  file.fillHoles(0, 8192);
  new Uint8Array(file.view(4096, 2 ** 20 - 4096)).fill(2);
  first[1] = 1;
  file.persist(Float64Array.of(1, 1, 4000, 5000), 2);
  file.msync(1, 9000);
  file.syncFile();
  const bytes = readFileSync(path);
  expect([file.size(), first[4096], bytes[1], bytes.at(-1)]).toEqual([2 ** 20, 2, 1, 2]);
  expect(statSync(path).blocks * 512).toBeGreaterThanOrEqual(2 ** 20);
  expect(flushInstruction).toMatch(/^(clwb|clflushopt|clflush|dc cva[pc])$/);
});

test('filling holes backs every page, and changes no byte', () => {
  const path = scratchFile(2 ** 20);
  const file = map(path);
  file.write(2 ** 19, Uint8Array.of(7));
  const before = readFileSync(path);
  file.fillHoles(0, 2 ** 20);
  expect(statSync(path).blocks * 512).toBeGreaterThanOrEqual(2 ** 20);
  expect(readFileSync(path).equals(before)).toBe(true);
});

test('views from before and after a file outgrew its mapping show the same bytes', () => {
  const path = scratchFile();
  const file = map(path);
  const first = new Uint8Array(file.view(0, 8192)).fill(1);
  truncateSync(path, 200 * 2 ** 20);
  const whole = new Uint8Array(file.view(0, file.size()));
  [first[0], whole[1], whole[whole.length - 1]] = [2, 3, 4];
  file.msync(0, whole.length);
  const last = new Uint8Array(map(path).view(whole.length - 1, 1));
  expect([whole[0], first[1], whole[2], first[2], last[0]]).toEqual([2, 3, 1, 1, 4]);
});

test('a write across pages shows in views and in the file, and nowhere else', () => {
  const path = scratchFile(3 * 4096);
  const file = map(path);
  const view = Buffer.from(file.view(0, 3 * 4096)).fill(9);
  const bytes = Buffer.from(Array.from({ length: 5000 }, (_, at) => at % 251));
  file.write(4000, bytes);
  const expected = Buffer.concat([Buffer.alloc(4000, 9), bytes, Buffer.alloc(3288, 9)]);
  expect([view, readFileSync(path)]).toEqual([expected, expected]);
  expect(() => map(path, false).write(0, bytes)).toThrow(/pwrite/);
});

test('ranges on both sides of 1 GiB and 4 GiB are reached and flushed', () => {
  const path = scratchFile(5 * GIB);
  const [writer, reader] = [map(path), map(path, false)];
  const offsets = [GIB - 1, GIB, 4 * GIB - 1, 4 * GIB];
  offsets.forEach((offset, index) => new Uint8Array(writer.view(offset, 1)).fill(index + 1));
  writer.persist(Float64Array.of(GIB - 1, 2), 1);
  writer.msync(4 * GIB - 1, 2);
  writer.adviseRandom(4 * GIB - 1);
  expect(offsets.map((offset) => new Uint8Array(reader.view(offset, 1))[0])).toEqual([1, 2, 3, 4]);
  expect(() => writer.view(GIB - 1, 2)).toThrow(/crosses/);
});

describe('bad arguments throw', () => {
  test.each([[-1], [0.5], [NaN], [Infinity], [2 ** 53], [2 ** 64], ['1'], [undefined], [1n], [{}]])(
    '%s as any offset or length',
    (bad) => {
      const file = map(scratchFile());
      const calls = [
        ...['view', 'msync', 'fillHoles', 'tryClaim', 'isClaimed'].flatMap((method) => [
          () => file[method](bad, 1),
          () => file[method](0, bad),
        ]),
        ...['reserve', 'adviseRandom', 'unlock', 'isLockedByOther', 'wake'].map(
          (method) => () => file[method](bad),
        ),
        () => file.tryLock(bad, true),
        () => file.wait(bad, 1, 0),
        () => file.persist(new Float64Array(2), bad),
      ];
      for (const call of calls) expect(call).toThrow(/Expected a/);
    },
  );

  test.each([
    [(file) => file.view(8192, 1), /past the end/],
    [(file) => file.view(0, 0), /empty/],
    [(file) => file.write(8191, Uint8Array.of(1, 2)), /past the end/],
    [(file) => file.write(0, new Int32Array(1)), /Uint8Array/],
    [(file) => file.msync(1, 8192), /past the end/],
    [(file) => file.writeBack(Float64Array.of(8000, 200), 1), /past the end/],
    [(file) => file.writeBack(Float64Array.of(-64, 64), 1), /whole number/],
    [(file) => file.persist(Float64Array.of(0, 1), 2), /fewer ranges/],
    [(file) => file.persist([0, 1], 1), /Float64Array/],
    [(file) => file.persist(new Int32Array(4), 1), /Float64Array/],
    [(file) => file.wait(2, 0, 1), /aligned/],
    [(file) => file.wait(8192, 0, 1), /past the end/],
    [(file) => file.wait(0, 2 ** 31, 1), /32-bit/],
    [(file) => file.wait(0, 0, -1), /negative/],
    [(file) => file.tryLock(0, 1), /boolean/],
    [(file) => file.size.call({}), /Illegal invocation/],
  ])('%s', (call, message) => expect(() => call(map(scratchFile()))).toThrow(message));

  test('a path that cannot be mapped', () => {
    const folder = scratchFolder();
    expect(() => mapFile(join(folder, 'none'), true)).toThrow(
      expect.objectContaining({ errno: -2, syscall: 'open' }),
    );
    expect(() => mapFile(folder, false)).toThrow(/neither a file nor/);
    expect([identify('/dev/null'), identify(join(folder, 'none'))]).toEqual([
      { kind: 'other' },
      { kind: 'missing' },
    ]);
  });
});

test('closing detaches every view, and refuses further use', () => {
  const file = map(scratchFile());
  const views = [file.view(0, 4096), file.view(0, 8192)].map((buffer) => new Uint8Array(buffer));
  file.close();
  expect(views.map((view) => [view.length, view[0]])).toEqual([
    [0, undefined],
    [0, undefined],
  ]);
  expect(() => file.view(0, 1)).toThrow('closed');
});

test('closing quietly cuts the views off from the file, and drops its locks', () => {
  const path = scratchFile();
  const [file, other] = [map(path), map(path)];
  const view = new Uint8Array(file.view(0, 4096));
  view[0] = 1;
  file.tryLock(1, true);
  file.closeQuietly();
  view[0] = 2;
  expect([view.length, new Uint8Array(other.view(0, 1))[0]]).toEqual([4096, 1]);
  expect(other.tryLock(1, true)).toBe(true);
  expect(() => file.view(0, 1)).toThrow('closed');
});

test('locks belong to a handle, not to the process', () => {
  const path = scratchFile();
  const [a, b] = [map(path), map(path)];
  expect([a.tryLock(1, false), b.tryLock(1, false), b.tryLock(1, true)]).toEqual([
    true,
    true,
    false,
  ]);
  expect([a.tryLock(2, true), a.isLockedByOther(2), b.isLockedByOther(2)]).toEqual([
    true,
    false,
    true,
  ]);
  map(path).close();
  expect(b.tryLock(2, false)).toBe(false);
  a.unlock(2);
  expect(b.tryLock(2, true)).toBe(true);
  a.close();
  expect(b.tryLock(1, true)).toBe(true);
});

test('a terminated worker lets go of its locks', async () => {
  const path = scratchFile();
  const worker = inWorker(
    path,
    'globalThis.view = file.view(0, 64); parentPort.postMessage(file.tryLock(5, true)); for (;;) file.size();',
  );
  const file = map(path);
  expect([await once(worker, 'message'), file.isLockedByOther(5)]).toEqual([[true], true]);
  await worker.terminate();
  expect(file.isLockedByOther(5)).toBe(false);
});

describe('a claim', () => {
  const [BOOT, OTHER_BOOT] = [1, 2 ** 32 - 1];

  test('has one holder, until that closes the file', () => {
    const path = scratchFile();
    const [a, b, reader] = [map(path), map(path), map(path, false)];
    expect([a.tryClaim(8, BOOT), b.tryClaim(8, BOOT), b.tryClaim(16, BOOT)]).toEqual([
      true,
      false,
      true,
    ]);
    a.close();
    expect([reader.isClaimed(8, BOOT), reader.isClaimed(16, BOOT)]).toEqual([false, true]);
    expect(() => reader.tryClaim(8, BOOT)).toThrow(/Bad file/);
    expect(b.tryClaim(8, BOOT)).toBe(true);
  });

  test('outlasts a stop of its process, and ends with a kill', async () => {
    const path = scratchFile();
    const module = JSON.stringify(new URL('../dist/index.js', import.meta.url));
    const source = `globalThis.file = (await import(${module})).mapFile(process.argv[1], true);
      console.log(file.tryClaim(8, ${BOOT}));
      setInterval(() => {}, 1000);`;
    const child = spawn(process.execPath, ['--input-type=module', '--eval', source, path]);
    onTestFinished(() => void child.kill('SIGKILL'));
    await once(child.stdout, 'data');
    const file = map(path);
    child.kill('SIGSTOP');
    await vi.waitUntil(() => / T /.test(readFileSync(`/proc/${child.pid}/stat`, 'utf8')), 60_000);
    expect(file.tryClaim(8, BOOT)).toBe(false);
    child.kill('SIGKILL');
    await once(child, 'close');
    expect(file.tryClaim(8, BOOT)).toBe(true);
  });

  test('with another tag counts only while its holder lives', async () => {
    const [path, afterPowerLoss] = [scratchFile(), scratchFile()];
    map(path).tryClaim(8, BOOT);
    const file = map(path);
    await vi.waitUntil(() => file.isClaimed(8, OTHER_BOOT), 60_000);
    writeFileSync(afterPowerLoss, readFileSync(path));
    expect(map(afterPowerLoss).tryClaim(8, OTHER_BOOT)).toBe(true);
  });
});

test('a wait ends on a wake, on a changed word, or when its time is up', async () => {
  const path = scratchFile();
  const file = map(path);
  const anHourMs = 3_600_000;
  file.wait(0, 1, anHourMs);
  file.wait(0, 0, 1);
  const worker = inWorker(path, `file.wait(0, 0, ${anHourMs}); parentPort.postMessage('woken');`);
  const waking = setInterval(() => file.wake(0), 5);
  expect(await once(worker, 'message')).toEqual(['woken']);
  clearInterval(waking);
});

describe('sysfs', () => {
  function sysfsWith(files) {
    const root = scratchFolder();
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(root, name)), { recursive: true });
      writeFileSync(join(root, name), `${text}\n`);
    }
    return root;
  }

  test.each([
    [
      {
        'region0/persistence_domain': 'cpu_cache',
        'region1/persistence_domain': 'cpu_cache',
        'nmem0/id': 1,
      },
      true,
    ],
    [
      {
        'region0/persistence_domain': 'cpu_cache',
        'region1/persistence_domain': 'memory_controller',
      },
      false,
    ],
    [{ 'region0/persistence_domain': 'cpu_cache', 'region1/size': 1 }, false],
    [{}, false],
  ])('eADR needs every region to say so: %j', (regions, expected) => {
    const files = Object.entries(regions).map(([name, text]) => [`bus/nd/devices/${name}`, text]);
    expect(hasPersistentCaches(sysfsWith(Object.fromEntries(files)))).toBe(expected);
  });

  test('a DAX device is known by its subsystem', () => {
    const root = sysfsWith({
      'dev/char/252:300/size': 2 ** 33,
      'dev/char/252:1/size': 5,
      'bus/dax/uevent': '',
    });
    symlinkSync(join(root, 'bus/dax'), join(root, 'dev/char/252:300/subsystem'));
    expect([daxDeviceBytes(0x10fc2cn, root), daxDeviceBytes(0xfc01n, root)]).toEqual([
      2 ** 33,
      undefined,
    ]);
  });
});

test('a platform without an addon gets one message that names it, or says how to build one', () => {
  expect(() => loadAddon('darwin', 'arm64')).toThrow('pnvm does not support darwin on arm64');
  const other = process.arch === 'x64' ? 'arm64' : 'x64';
  expect(() => loadAddon('linux', other)).toThrow(
    /prebuilt addon.*Install a C\+\+ compiler, and run: node ".*compile\.js"$/,
  );
});

test('truncating cuts the file, and detaches every view of it', () => {
  const path = scratchFile();
  const file = map(path);
  const view = file.view(0, 8192);
  expect(() => file.truncate(8193)).toThrow(RangeError);
  file.truncate(4096);
  expect([statSync(path).size, view.byteLength]).toEqual([4096, 0]);
  expect(() => file.view(0, 8192)).toThrow(RangeError);
});

test('a weak list lets its members go, even within one synchronous loop', () => {
  const [list, kept] = [createWeakList(), {}];
  list.add(kept);
  let added = 1;
  while (list.prune() === added) for (let n = 0; n < 1000; n++) added = list.add(Array(1000));
  expect(list.survivors()[0]).toBe(kept);
  expect([list.at(0) === kept, list.at(-1), list.at(2 ** 31)]).toEqual([
    true,
    undefined,
    undefined,
  ]);
  expect(() => list.at('0')).toThrow(TypeError);
  expect(() => list.add(1)).toThrow(TypeError);
  list.clear();
  expect(list.survivors()).toEqual([]);
});

test("a block's sum depends on its contents and its number, and not on where it lies", () => {
  const ints = Int32Array.from({ length: 1 + 4 * 64 }, (_, at) => (at - 1) & 63);
  ints[4 * 64] ^= 1;
  const sums = new Int32Array(4);
  sumBlocks(ints, 1, Uint32Array.of(7, 7, 8, 7), sums);
  expect([...sums].map((sum) => sum === sums[0])).toEqual([true, true, false, false]);
  expect(() => sumBlocks(ints, 2, new Uint32Array(4), sums)).toThrow(RangeError);
  expect(() => sumBlocks(ints, 0, new Uint32Array(4), sums.subarray(1))).toThrow(RangeError);
  expect(() => sumBlocks(ints, -1, new Uint32Array(1), sums)).toThrow(RangeError);
  expect(() => sumBlocks(Buffer.alloc(256), 0, new Uint32Array(1), sums)).toThrow(TypeError);
});

test('persisting one range and mapping ahead check their ranges, and change no byte', () => {
  const file = map(scratchFile());
  const bytes = new Uint8Array(file.view(0, 8192)).fill(3);
  const persist = file.rangePersister();
  for (const call of [persist, (offset, length) => file.prefault(offset, length)]) {
    call(100, 8092);
    expect(() => call(100, file.size())).toThrow(RangeError);
    expect(() => call(0.5, 8)).toThrow(RangeError);
    expect(() => call(0)).toThrow(TypeError);
  }
  expect(bytes.every((byte) => byte === 3)).toBe(true);
  file.close();
  expect(() => persist(0, 8)).toThrow(/closed/);
});
