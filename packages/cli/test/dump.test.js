import { once } from 'node:events';
import { closeSync, linkSync, openSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { openHeap } from '@pnvm/core';
import { describe, expect } from 'vitest';
import { FORMATS } from '../dist/dump/formats.js';
import { render } from '../dist/dump/render.js';
import { expectRefusal, test } from './workspace.js';

const manyRows = () => Array.from({ length: 20_000 }, (_, id) => ({ id, text: 'some text' }));

describe('json', () => {
  test('is what JSON.stringify gives', async ({ space }) => {
    const roots = { a: [1, { b: null, c: [] }, {}], d: 'é"\n' };
    space.store(roots);
    const output = `${JSON.stringify(roots, undefined, 2)}\n`;
    expect(await space.dump('json')).toEqual({ output, notes: '' });
  });

  test('says what it cannot represent, and where', async ({ space }) => {
    const x = { n: [NaN, NaN], at: new Date(0), bytes: Buffer.of(1), set: new Set([1]) };
    Object.assign(x, {
      self: x,
      pairs: new Map([
        [1, 'a'],
        ['1', 'b'],
      ]),
      holes: new Array(1),
    });
    space.store({ x });
    const { output, notes } = await space.dump('json', { root: 'x' });
    expect(JSON.parse(output)).toEqual({
      n: [null, null],
      at: '1970-01-01T00:00:00.000Z',
      bytes: 'AQ==',
      set: [1],
      self: null,
      pairs: [
        [1, 'a'],
        ['1', 'b'],
      ],
      holes: [null],
    });
    expect(notes).toContain('cannot represent NaN: wrote null, 2 times, first at x.n[0].');
    for (const place of ['at', 'bytes', 'self', 'pairs', 'holes[0]']) {
      expect(notes).toContain(`at x.${place}.`);
    }
  });

  test('refuses a list that is too deep to hold in memory', async ({ space }) => {
    space.store({ x: Array.from({ length: 100_001 }).reduce((next) => ({ next }), null) });
    await expect(space.dump('jsonl')).rejects.toThrow('As JSON, x would be nested too deeply');
  });

  test('refuses a value that would outgrow any disk', async ({ space }) => {
    space.withHeap((heap) => void (heap.root.set('x', []).get('x').length = 2 ** 32 - 1));
    await expect(space.dump('json')).rejects.toThrow('far larger than the heap');
  });
});

describe('jsonl and csv', () => {
  test("write a map's keys, unless its rows hold them", async ({ space }) => {
    space.store({ own: new Map([['a', { id: 'a' }]]), bare: new Map([['a', { n: 1 }]]) });
    const output = async (format, root) => (await space.dump(format, { root })).output;
    expect(await output('jsonl', 'own')).toBe('{"id":"a"}\n');
    expect(await output('jsonl', 'bare')).toBe('{"key":"a","value":{"n":1}}\n');
    expect(await output('csv', 'own')).toBe('id\na\n');
    expect(await output('csv', 'bare')).toBe('key,n\na,1\n');
    await expect(space.dump('csv')).rejects.toThrow('name it with --root');
  });

  test('csv has a column for every field, and loads again', async ({ space }) => {
    space.store({
      t: [
        { a: ' x,"y"\r\nz', b: -1.5 },
        { a: '00501', c: { d: [1] } },
      ],
    });
    const { output, notes } = await space.dump('csv');
    expect(notes).toContain('nested object: wrote it as JSON, at t[1].c');
    await space.load(space.file('u.csv', output));
    expect(space.root('u')).toEqual([
      { a: ' x,"y"\r\nz', b: -1.5, c: '' },
      { a: '00501', b: null, c: '{"d":[1]}' },
    ]);
  });
});

describe('stored text stays text', () => {
  test.for(Object.keys(FORMATS))('%s has no terminal escapes', async (format, { space }) => {
    const text = '\x1b[2J\x9b\x7f\r\u202e';
    space.store({ [text]: [{ [text]: text, lost: undefined }] });
    const { output, notes } = await space.dump(format);
    expect(output).toContain('u001b[2J');
    expect((output + notes).replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  });

  test('csv has no live formulas, unless it is raw', ({ space }) => {
    space.store({ t: ['=1+1', '+1', '-A1', '@x', -5, '-5'].map((cell) => ({ '=h': cell })) });
    const { stdout, stderr } = space.pnvm('dump a.pnvm --format csv');
    expect(stdout).toBe("'=h\n'=1+1\n'+1\n'-A1\n'@x\n-5\n-5\n");
    expect(stderr).toContain('--raw');
    expect(space.output('dump a.pnvm --format csv --raw')).toBe('=h\n=1+1\n+1\n-A1\n@x\n-5\n-5\n');
  });

  test('dot quotes its labels, and draws a cycle once', async ({ space }) => {
    const node = { 'a\\': '&lt;' };
    node['"]'] = node;
    space.store({ 'r"\\N': node });
    const { output } = await space.dump('dot');
    expect(output.split('\n').slice(3, -2)).toEqual([
      String.raw`  root0 [shape=ellipse, label="r\"\\N"];`,
      String.raw`  root0 -> n0 [label=""];`,
      String.raw`  n0 -> n0 [label="\"]"];`,
      String.raw`  n0 [label="Object\la\\: \"&amp;lt;\"\l"];`,
    ]);
  });
});

test('empty rows of a CSV dump load back, in their places', async ({ space }) => {
  space.store({ rows: [{ a: 'x', b: 1 }, { a: '', b: null }, {}, { a: 'y', b: 2 }] });
  const { output } = await space.dump('csv');
  expect(await space.load(space.file('back.csv', output))).toBe('');
  expect(space.root('back').map(({ b }) => b)).toEqual([1, null, null, 2]);
});

describe('--output', () => {
  test('is private, and overwrites only with --force', ({ space }) => {
    space.store({ n: 1 });
    space.output('dump a.pnvm --output out');
    expect(statSync(space.path('out')).mode & 0o777).toBe(0o600);
    expectRefusal(space.pnvm('dump a.pnvm -o out --format json'), 1, '--force');
    expectRefusal(space.pnvm('dump a.pnvm -o out --force --root x'), 1, 'no root');
    expect(readFileSync(space.path('out'), 'utf8')).toMatch(/^pnvm dump 1\n/);
    space.output('dump a.pnvm -o out --format jsonl --force');
    expect(readFileSync(space.path('out'), 'utf8')).toBe('1\n');
  });

  test('is never another heap, even with --force', ({ space }) => {
    space.store({ n: 1 });
    space.store({ n: 2 }, 'b.pnvm');
    expectRefusal(space.pnvm('dump a.pnvm -o b.pnvm --force'), 1, 'b.pnvm is a heap');
    expect(space.root('n', 'b.pnvm')).toBe(2);
  });

  test('says so if its name promises a format that was not asked for', ({ space }) => {
    space.store({ n: 1 });
    expect(space.pnvm('dump a.pnvm -o out.CSV').stderr).toMatch(/lossless .* add --format csv/);
    for (const args of ['-o out.dump', '-o out.json --format json', '-o out.csv --format pnvm'])
      expect(space.pnvm(`dump a.pnvm ${args}`)).toMatchObject({ status: 0, stderr: '' });
  });

  test('is never the heap, by any name', ({ space }) => {
    space.store({ n: 1 });
    linkSync(space.path(), space.path('hard'));
    symlinkSync(space.path(), space.path('soft'));
    for (const args of ['a.pnvm -o hard', 'soft -o ./a.pnvm']) {
      expectRefusal(space.pnvm(`dump ${args} --force`), 1, 'is the heap itself');
    }
  });
});

test('a dump that a commit overtakes shows that commit, once', async ({ space }) => {
  const writer = openHeap(space.path(), { durability: 'process' });
  const rows = writer.root.set('rows', manyRows()).get('rows');
  let output;
  let lines = 0;
  const deliver = (chunks) => void (output = Buffer.concat([...chunks]).toString());
  await render(space.path(), 1000, { folder: space.folder, deliver }, (rendering) => {
    const write = (text) => {
      if (++lines === 15_000) writer.transaction(() => (rows[0].text = rows.at(-1).text = 'new'));
      rendering.write(text);
    };
    FORMATS.pnvm({ ...rendering, write }, {});
  });
  writer.close();
  expect(output.match(/"new"}/g)).toHaveLength(2);
  expect(output === (await space.dump('pnvm')).output).toBe(true);
});

test('a closed pipe ends a dump quietly, and any other failed write does not', async ({
  space,
}) => {
  space.store({ rows: manyRows() });
  const { child, ended } = space.start('dump a.pnvm');
  await once(child.stdout, 'data');
  child.stdout.destroy();
  expect(await ended).toMatchObject({ status: 0, stderr: '' });

  const readOnly = openSync(space.path(space.file('out', '')), 'r');
  const { status, stderr } = space.pnvm('dump a.pnvm', { stdout: readOnly });
  closeSync(readOnly);
  expect({ status, stderr }).toEqual({
    status: 1,
    stderr: 'pnvm: Cannot write: bad file descriptor.\n',
  });
});
