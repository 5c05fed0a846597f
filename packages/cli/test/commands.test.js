import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect } from 'vitest';
import { expectRefusal, test } from './workspace.js';

function killWriterAfter(commits, path) {
  const program = `
    import { openHeap } from '@pnvm/core';
    const heap = openHeap(process.argv[1]);
    for (let count = 1; count <= ${commits}; count++) heap.root.set('count', count);
    process.kill(process.pid, 'SIGKILL');`;
  const cwd = fileURLToPath(new URL('..', import.meta.url));
  const { signal } = spawnSync(process.execPath, ['--input-type=module', '-e', program, path], {
    cwd,
  });
  expect(signal).toBe('SIGKILL');
}

describe('create', () => {
  test('makes a heap of the size asked for, and explains its flush', ({ space }) => {
    const args = ['create', 'a.pnvm', '--size', '2M', '--max-size', '1 gb', '--json'];
    const report = JSON.parse(space.output(args));
    expect(report).toMatchObject({ fileBytes: 2 ** 21, maxBytes: 2 ** 30 });
    expect(statSync(space.path()).size).toBe(2 ** 21);
    expect(space.output('info a.pnvm')).toContain(`${report.flush}, because ${report.flushReason}`);
  });

  test('overwrites only with --force', ({ space }) => {
    space.file('a.pnvm', 'precious');
    expectRefusal(space.pnvm('create a.pnvm'), 1, /already exists.*--force/);
    expect(readFileSync(space.path(), 'utf8')).toBe('precious');
    expect(space.output('create a.pnvm --force')).toMatch(/Flush +\S+, because /);
  });
});

test('no command names a root with an empty flag, but one that a program made is read', ({
  space,
}) => {
  const file = space.file('t.csv', 'a\n1\n');
  expectRefusal(space.pnvm(['load', 'a.pnvm', file, '--root', '']), 2, '--root is empty');
  expect(existsSync(space.path())).toBe(false);

  space.store({ '': 7 });
  expect(space.output(['get', 'a.pnvm', ''])).toBe('7\n');
  space.output('load b.pnvm -', { input: space.output(['dump', 'a.pnvm', '--root', '']) });
  expect(space.root('', 'b.pnvm')).toBe(7);
});

test('a heap named "-" is reached by its path, and --force may have nothing to replace', ({
  space,
}) => {
  space.store({ n: 1 });
  space.output('backup a.pnvm ./- --force');
  expect(space.output('dump ./- --force')).toContain('["root","n",1]');
});

describe('recover', () => {
  test('replays the log of a killed writer, but not in a dry run', ({ space }) => {
    killWriterAfter(3, space.path());
    const before = readFileSync(space.path());
    const planned = JSON.parse(space.output('recover a.pnvm --dry-run --json'));
    expect(planned).toMatchObject({ clean: false, replayedRecords: 3, discardedRecords: 0 });
    expect(space.output('fsck a.pnvm')).toContain('notice [unreplayed-log]');
    expect(space.output('dump a.pnvm')).toContain('["root","count",3]');
    expect(readFileSync(space.path()).equals(before)).toBe(true);

    expect(space.output('recover a.pnvm')).toMatch(/Replayed +3 commits.*\nDiscarded +0 torn/);
    expect(space.output('recover a.pnvm')).toContain('closed cleanly');
    expect(space.root('count')).toBe(3);
  });

  test.for([
    ['log', { invalidObjects: 0, nulledReferences: 0, reclaimedObjects: 0 }],
    ['scan', { invalidObjects: 1, nulledReferences: 0, reclaimedObjects: 0 }],
    ['trace', { invalidObjects: 1, nulledReferences: 1, reclaimedObjects: 2 }],
  ])('--mode %s does what its dry run says', ([mode, counts], { space }) => {
    space.withHeap((heap) => {
      heap.persist([[]]);
      heap.direct(() => heap.root.set('unfinished', heap.persist({ n: 1 })));
    });
    const before = readFileSync(space.path());
    const command = `recover a.pnvm --mode ${mode} --json`;
    const planned = JSON.parse(space.output(`${command} --dry-run`));
    expect(planned).toMatchObject({ mode, ...counts });
    expect(readFileSync(space.path()).equals(before)).toBe(true);
    expect(JSON.parse(space.output(command))).toEqual({ ...planned, dryRun: false });
  });

  test('leaves a running writer alone', ({ space }) => {
    space.withHeap(() => {
      expect(space.output('recover a.pnvm')).toContain(`is open in process ${process.pid}`);
      expectRefusal(space.pnvm('recover a.pnvm --mode trace'), 1, /needs a.pnvm to itself/);
    });
  });
});

describe('fsck', () => {
  test('exits 0 for a clean heap, and 4 for a damaged one', ({ space }) => {
    space.store({ rows: [{ a: 1 }] });
    expect(JSON.parse(space.output('fsck a.pnvm --json'))).toMatchObject({
      ok: true,
      findings: [],
    });
    space.file('cut', readFileSync(space.path()).subarray(0, 2 ** 21));
    const { status, stdout } = space.pnvm('fsck cut');
    expect(stdout).toMatch(/damage \[truncated\] at block 8192.*\n {2}repair: .*\ncut is damaged/);
    expect(status).toBe(4);
  });
});

describe('info and load without a file', () => {
  test('list the roots, the classes and the writers', ({ space }) => {
    space.store({ rows: [{ a: 1 }, { a: 2 }], limit: 5 });
    const info = space.withHeap(() => JSON.parse(space.output('info a.pnvm --json')));
    expect(info).toMatchObject({ writers: [process.pid], writerDurability: 'process' });
    expect(info.classes).toContainEqual(expect.objectContaining({ name: 'Object', objects: 2 }));
    expect(space.output('load a.pnvm')).toBe('rows   Array, 2 elements\nlimit  5\n');
  });

  test('show escapes in names as text', ({ space }) => {
    space.store({ '\x1b[2J\x9b\n': '\x07' });
    expect(space.output('info a.pnvm')).toContain('\\u001b[2J\\u009b\\u000a  "\\u0007"');
    expectRefusal(space.pnvm('get a.pnvm other'), 1, 'The roots are "\\u001b[2J\\u009b\\n".');
    expectRefusal(space.pnvm('info \x1b[2J'), 1, 'no heap at \\u001b[2J');
  });
});

describe('get', () => {
  test('follows keys, indexes and fields', ({ space }) => {
    const byId = new Map([
      [501, { tags: ['x', { big: 2n ** 60n }] }],
      ['00501', 'text'],
      [-1, 'negative'],
    ]);
    space.store({ byId });
    expect(space.output('get a.pnvm byId 501 tags 1 --json')).toBe('{"big":1152921504606846976}\n');
    expect(space.output('get a.pnvm byId 00501')).toBe('"text"\n');
    expect(space.output('get a.pnvm -- byId -1')).toBe('"negative"\n');
    expectRefusal(space.pnvm('get a.pnvm byId 501 tag'), 1, 'Did you mean "tags"?');
    expectRefusal(space.pnvm('get a.pnvm byId 501 tags 2'), 1, 'it has 2 elements');
  });
});

describe('a mistake gets one line', () => {
  test.for([
    ['dupm a.pnvm', 2, 'Did you mean "dump"?'],
    ['dump a.pnvm --fromat csv', 2, 'Did you mean "--format"?'],
    ['dump a.pnvm --format xml', 2, 'one of: pnvm, json'],
    ['dump a.pnvm --root acounts', 1, 'Did you mean "accounts"?'],
    ['get a.pnvm', 2, 'ROOT is missing'],
    ['info notes.txt', 1, /notes\.txt is not a .*heap/],
    ['recover missing.pnvm', 1, 'There is no heap at missing.pnvm'],
    ['create b.pnvm --size lots', 2, /--size must be .* not "lots"/],
    ['create b.pnvm --max-size lots', 2, /--max-size must be .* not "lots"/],
    ['load a.pnvm notes.txt --columns a,a', 2, 'two columns are named "a"'],
    ['load a.pnvm notes.txt --encoding hex', 2, '"hex" is not a text encoding'],
    ['load a.pnvm notes.txt --encoding Base-64', 2, '"Base-64" is not a text encoding'],
    ['load a.pnvm notes.txt --encoding klingon', 2, 'There is no encoding "klingon"'],
    ['load a.pnvm missing.csv', 1, 'Cannot read missing.csv: no such file'],
    ['load a.pnvm --key id', 2, '--key needs a FILE'],
    ['load notes.txt a.pnvm', 1, 'a.pnvm is a heap'],
    ['backup a.pnvm notes.txt/b', 1, 'notes.txt/b: not a directory'],
    ['fsck notes.txt', 8, /not a .*heap/],
    ['fsck a.pnvm --repiar', 16, 'Did you mean "--repair"?'],
    ['fsck missing.pnvm --repair', 8, 'There is no heap at missing.pnvm'],
    ['recover a.pnvm --salvage', 2, '--salvage needs --output'],
    ['recover a.pnvm --output b.pnvm', 2, 'need --salvage'],
    ['recover a.pnvm --salvage --output b.pnvm --dry-run', 2, '--dry-run'],
    ['recover a.pnvm --salvage --output b.pnvm --durability auto', 2, 'takes no --durability'],
    ['recover a.pnvm --dry-run --durability dax', 1, '"dax" cannot be used'],
    ['fsck a.pnvm --repair --lock-timeout 30000', 16, 'takes no --lock-timeout'],
    ['dump a.pnvm --block 0 --format pnvm', 2, '--block goes with --format json'],
    ['recover a.pnvm --salvage --output -', 2, 'A heap cannot be piped'],
    ['backup a.pnvm -', 2, 'A heap cannot be piped'],
    ['load - notes.txt', 2, 'A heap cannot be piped'],
    ['fsck -', 16, 'A heap cannot be piped'],
    ['recover notes.txt --salvage --output b.pnvm', 1, /not a .*heap/],
  ])('pnvm %s', ([args, exitCode, message], { space }) => {
    space.store({ accounts: [] });
    space.file('notes.txt', 'not a heap\n');
    expectRefusal(space.pnvm(args), exitCode, message);
  });

  test('a locked heap', ({ space }) => {
    const args = `load a.pnvm ${space.file('t.csv', 'a\n1\n')} --durability process --lock-timeout 50`;
    const result = space.withHeap((heap) => heap.transaction(() => space.pnvm(args)));
    expectRefusal(result, 1, /is locked.*--lock-timeout/);
  });
});

test.for(['create', 'load', 'dump', 'recover', 'fsck', 'info', 'get', 'gc', 'compact', 'backup'])(
  'pnvm %s --help has examples',
  (command, { space }) => {
    expect(space.output([command, '--help'])).toMatch(
      new RegExp(`EXAMPLES\n +\\$ pnvm ${command} `),
    );
  },
);
