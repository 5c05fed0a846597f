import { spawnSync } from 'node:child_process';
import { linkSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { idOf } from '@pnvm/core/internal';
import { describe, expect } from 'vitest';
import { slotOf } from '../../core/test/damage/injuries.js';
import { BIN, expectRefusal, test } from './workspace.js';

const NAME = '\x1b[2Jrows';

/** Stores three rows, of which the second is given a slot with a bad tag. Returns the file's bytes. */
function storeDamaged(space, more = {}) {
  space.store({ [NAME]: [{ n: 0 }, { n: 1 }, { n: 2 }], ...more });
  const { address } = space.withHeap((heap) => idOf(heap.root.get(NAME)[1]));
  const bytes = readFileSync(space.path());
  bytes[slotOf(bytes, address, 0)] = 9;
  space.file('a.pnvm', bytes);
  return bytes;
}

const isUntouched = (space, bytes, name) => readFileSync(space.path(name)).equals(bytes);

describe('fsck', () => {
  test('says where the damage is, and rebuilds only with --repair', ({ space }) => {
    const bytes = storeDamaged(space);
    const check = space.pnvm('fsck a.pnvm');
    expect(check.stdout).toMatch(
      /^damage \[object\] at block \d+ in root\.get\("\\u001b\[2Jrows"\)\[1\]: .*\n {2}repair: rebuild/,
    );
    expect(check.stdout).toContain('not a wrong value that a program stored');
    expect([check.status, isUntouched(space, bytes)]).toEqual([4, true]);

    const { status, stdout } = space.pnvm('fsck a.pnvm --repair');
    expect(stdout).toMatch(/loss at block \d+ in root.*\[1\]\.n: the value is unreadable/);
    expect(stdout).toMatch(/damaged file is now .*a\.pnvm\.damaged\..*a\.pnvm is clean/s);
    expect([status, isUntouched(space, bytes, 'a.pnvm.damaged')]).toEqual([1, true]);
    expect(space.root(NAME)).toEqual([{ n: 0 }, { n: null }, { n: 2 }]);

    const repaired = readFileSync(space.path());
    expect(space.output('fsck a.pnvm --repair')).toMatch(/^a\.pnvm is clean/);
    expect(isUntouched(space, repaired)).toBe(true);
  });

  test('--repair mends a wiped superblock in place, once nobody has the heap open', ({ space }) => {
    space.store({ n: 1 });
    space.file('a.pnvm', readFileSync(space.path()).fill(0, 0, 4096));
    const refused = space.withHeap(() => space.pnvm('fsck a.pnvm --repair'), 'a.pnvm', {
      readOnly: true,
    });
    expectRefusal(refused, 8, /open in another program/);
    const { status, stdout } = space.pnvm('fsck a.pnvm --repair --json');
    expect(JSON.parse(stdout)).toMatchObject({
      ok: true,
      findings: [],
      repair: { remedy: 'mend', before: { ok: false } },
    });
    expect([status, readdirSync(space.folder)]).toEqual([1, ['a.pnvm']]);
  });

  test('--repair on a full disk leaves the heap as it was, and says what to do', ({ space }) => {
    const bytes = storeDamaged(space, { large: 'x'.repeat(6e6) });
    const limited = ['-c', 'ulimit -f 9000 && exec "$@"', 'sh', process.execPath, BIN];
    const options = { cwd: space.folder, encoding: 'utf8' };
    const { status, stdout } = spawnSync('sh', [...limited, 'fsck', 'a.pnvm', '--repair'], options);
    expect(stdout).toMatch(/still damaged\. The disk is full.*--salvage/);
    expect([status, readdirSync(space.folder)]).toEqual([4, ['a.pnvm']]);
    expect(isUntouched(space, bytes)).toBe(true);
    expect(space.pnvm('fsck a.pnvm --repair').status).toBe(1);
  });

  test('under a stuck writer sees the last commit', ({ space }) => {
    space.store({ rows: [{}] });
    const stdout = space.withHeap((heap) =>
      heap.transaction(() => {
        heap.root.get('rows').push({});
        return space.output('fsck a.pnvm --json --lock-timeout 100');
      }),
    );
    expect(JSON.parse(stdout)).toMatchObject({ ok: true, objects: 2 });
  });
});

test('recover --salvage replaces a file only with --force, and never the heap', ({ space }) => {
  const bytes = storeDamaged(space);
  space.file('b.pnvm', 'precious');
  linkSync(space.path(), space.path('alias'));
  const salvage = 'recover a.pnvm --salvage --output';
  expectRefusal(space.pnvm(`${salvage} b.pnvm`), 1, /already exists.*--force/);
  expectRefusal(space.pnvm(`${salvage} alias --force`), 1, /alias is the heap itself/);
  expect(space.output(`${salvage} b.pnvm --force`)).toMatch(
    /\[1\]\.n: .*\nsuspect at block .*\nSaved 4 objects\.\n$/,
  );
  expect(statSync(space.path('b.pnvm')).mode & 0o777).toBe(0o600);
  expect(space.root(NAME, 'b.pnvm')).toEqual([{ n: 0 }, { n: null }, { n: 2 }]);
  expect(isUntouched(space, bytes)).toBe(true);
  space.output('backup b.pnvm a.pnvm --force');
});
