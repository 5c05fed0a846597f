import assert from 'node:assert';
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inspect, isDeepStrictEqual } from 'node:util';
import {
  createHeap,
  openHeap,
  openTemporaryHeap,
  persistent,
  PFixedArray,
  t,
  toPlain,
} from '@pnvm/core';
import _ from 'lodash';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { aborted, expectError, reopen, scratchPath, testHeap } from '../support/heaps.js';
import { catchWarnings } from '../support/warnings.js';
import { classes, Issue, Point } from './kinds.js';

const strictHeap = (options) => testHeap({ strict: true, classes, ...options });

/**
 * Steps of a program that keeps its state in a JSON file. Each runs in sloppy mode, where a refused
 * write is silent, on the parsed file and on a strict heap.
 */
const FILE = '{"posts":[{"id":1,"tags":["a"]},{"id":2,"tags":[]}],"byId":{},"next":3}';
const THE_SAME = [
  'state.posts.push({ id: state.next++, tags: [] }); state.posts.at(-1).tags.push("new")',
  'const victim = state.posts.find((p) => p.id === 1); state.posts = state.posts.filter((p) => p !== victim)',
  'state.posts.splice(state.posts.indexOf(state.posts.find((p) => p.id === 2)), 1)',
  'for (const post of state.posts) state.byId[post.id] = post; state.byId[1].views = 5',
  'state.posts.sort((a, b) => b.id - a.id); state.posts[0].tags.push("top")',
  'state.posts = state.posts.map((p) => ({ ...p, tags: [...p.tags, "x"] })); state.posts[0].id = 9',
  'const done = new Set([state.posts[0]]); state.posts.forEach((p) => { p.done = done.has(p); })',
  'const post = { id: 3 }; state.posts.push(post); state.last = JSON.stringify(post)',
  'const none = Object.freeze({}); state.a = none; state.b = none; delete state.next',
  'const post = { id: 3, n: 0 }; state.posts.push(post); state.posts[2].n++; state.last = post.id',
  'const post = { tags: ["a"], id: 3 }; state.posts.push(post); state.posts[2].n = 1; state.last = post.tags.join()',
  'const list = (state.list = Object.assign([1], { note: "x" })); state.last = list.note',
  'const tag = {}, all = [1, 2, 3].map(() => ({ tag })); all.forEach((p) => state.posts.push(p)); state.last = all.every((p) => p.tag)',
];
const REFUSED = [
  'const post = { views: 0 }; state.posts.push(post); post.views++',
  'const post = { id: 3 }; state.posts.push(post); post.published = true',
  'const post = { tags: [] }; state.posts.push(post); post.tags.push("a")',
  '(state.list ??= []).push(1)',
  '(state.counts ||= {}).a = 1',
  'const list = (state.list = [2, 1]); list.sort()',
  'const list = (state.list = [1]); list[1] = 2',
  'const list = (state.list = [1]); list.pop()',
  '(state.byId[7] = Object.create(null)).a = 1',
  'const post = { id: 3 }; state.posts.unshift(post); state.posts.splice(state.posts.indexOf(post), 1)',
  'const post = { id: 3 }; state.posts.push(post); state.byId[3] = post; state.byId[3].views = 1',
  'const tags = []; state.a = tags; state.b = tags; state.a.push(1)',
  'const post = { n: 0 }; state.posts.push(post); state.posts[2].n++; state.last = post.n',
  'const post = { n: 0 }; state.posts.push(post); state.posts[2].done = true; state.last = post.done',
  'const post = { n: 0 }; state.posts.push(post); delete state.posts[2].n; state.last = post.n',
  'const post = { n: 0 }; state.posts.push(post); state.posts[2].m = 1; state.last = { ...post }',
  'const post = {}; state.posts.push(post); state.posts[2].n = 1; state.last = JSON.stringify(post)',
  'const post = { by: { n: 1 } }; state.posts.push(post); state.posts[2].by = { n: 2 }; state.last = post.by.n',
  'const list = (state.list = []); state.list.push(1); state.last = [...list]',
  'const list = (state.list = [1]); state.list.push(2); state.last = list.join()',
  'const list = (state.list = [2, 1]); state.list.sort(); state.last = list[0]',
];
/** Nothing can intercept these, so their error comes later. */
const AUDITED = [
  'const post = { draft: true }; state.posts.push(post); delete post.draft',
  'const list = (state.list = [1, 2]); list.length = 0',
  'const list = (state.list = [1, 2]); list.length = 3',
  'const list = (state.list = [1, 2]); delete list[0]',
];

describe('a JSON-file program, ported by changing how its state is opened,', () => {
  const run = (step, state) => (new Function('state', step)(state), JSON.stringify(state));
  const stateIn = (heap) => heap.root.getOrInsert('state', JSON.parse(FILE));

  test.each(THE_SAME)('behaves the same: %s', (step) => {
    const heap = strictHeap();
    run(step, stateIn(heap));
    expect(JSON.stringify(stateIn(reopen(heap)))).toBe(run(step, JSON.parse(FILE)));
  });

  test.each(REFUSED)('is told the fix, where it would differ: %s', (step) => {
    expect(run(step, stateIn(testHeap()))).not.toBe(run(step, JSON.parse(FILE)));
    expectError(() => run(step, stateIn(strictHeap())), 'STRICT', /heap\.persist\(/);
  });

  test.each(AUDITED)('is told the fix by close(), once: %s', (step) => {
    const heap = strictHeap();
    expect(run(step, stateIn(heap))).not.toBe(run(step, JSON.parse(FILE)));
    expectError(() => heap.close(), 'STRICT', /Deleting from it.*heap\.persist\(/);
    heap.close();
    expect(heap.closed).toBe(true);
  });

  test('is told the fix before its original is forgotten', () => {
    const step = `${AUDITED[0]}; state.many = Array.from({ length: 2000 }, () => [])`;
    expectError(() => run(step, stateIn(strictHeap())), 'STRICT', /Deleting from it/);
  });

  test('is told the fix when it next yields, if it is CommonJS and never closes its heap', () => {
    const script = `${scratchPath()}.cjs`;
    const library = pathToFileURL(createRequire(import.meta.url).resolve('@pnvm/core'));
    writeFileSync(
      script,
      `import('${library}').then(async ({ openTemporaryHeap }) => {
        const state = openTemporaryHeap({ strict: true }).root.getOrInsert('state', ${FILE});
        ${AUDITED[0]};
        await null;
        setTimeout(console.log, 0, 'went on');
      });`,
    );
    const { status, stdout, stderr } = spawnSync(process.execPath, [script], { encoding: 'utf8' });
    expect([status, stdout]).toEqual([1, '']);
    expect(stderr).toMatch(/Deleting from it/);
  });

  test('may delete from an original whose copy was rolled back, and store it again', () => {
    const heap = strictHeap();
    const state = { post: { draft: true, id: 1 }, heap, aborted };
    new Function(
      '{ post, heap, aborted }',
      'aborted(heap, () => heap.root.set("post", post)); delete post.draft; heap.root.set("post", post)',
    )(state);
    expect(reopen(heap).root.get('post')).toEqual({ id: 1 });
  });
});

describe('an original that was stored', () => {
  test.each([
    ['map', () => new Map([['a', 1]]), (map) => map.set('b', 2)],
    ['set', () => new Set([1]), (set) => set.delete(1)],
    ['instance', () => new Point(1), (point) => point.id++],
    ['object in a map', () => new Map([['a', { n: 1 }]]), (map) => map.get('a').n++],
  ])('refuses a write to a %s, with its path, and is otherwise as it was', (_name, make, write) => {
    const heap = strictHeap();
    const original = make();
    heap.root.set('it', { original });
    expectError(() => write(original), 'STRICT', /as root\.get\("it"\)\.original/);
    expect(original).toEqual(make());
    expect(inspect(original)).toBe(inspect(make()));
    expect(toPlain(heap.persist(original))).toEqual(make());
    for (const copy of [_.cloneDeep(original), structuredClone(original)]) {
      write(copy);
      expect(copy).not.toEqual(original);
    }
  });

  test('refuses delete and a shorter length, and still counts as plain', () => {
    const original = { list: [1] };
    strictHeap().root.set('it', original);
    expect(() => delete original.list).toThrow(TypeError);
    expect(() => (original.list.length = 0)).toThrow(TypeError);
    expect([_.isPlainObject(original), original instanceof Object]).toEqual([true, true]);
    expect(original).toStrictEqual({ list: [1] });
  });

  test.each([
    ['get', (it) => it.map.set('a', 2), (it) => it.map.get('a')],
    ['size', (it) => it.map.clear(), (it) => it.map.size],
    ['iteration', (it) => it.map.set('a', 2), (it) => [...it.map]],
    ['has', (it) => it.set.add(2).delete(1), (it) => it.set.has(1)],
    ['a date', (it) => (it.at = new Date(2)), (it) => +it.at],
    ['binary data', (it) => (it.bytes = Buffer.of(2)), (it) => it.bytes[0]],
    ['a method', (it) => it.point.id++, (it) => it.point.describe()],
    ['a stored object', (it) => (it.issue = it.point), (it) => it.issue instanceof Issue],
  ])('refuses a read only while it is stale, and still prints: %s', (_name, change, read) => {
    const heap = strictHeap();
    const original = {
      map: new Map([['a', 1]]),
      set: new Set([1]),
      at: new Date(1),
      bytes: Buffer.of(1),
      point: new Point(1),
      issue: heap.create(Issue),
    };
    const [before, printed] = [read(original), inspect(original)];
    const view = heap.root.getOrInsert('it', original);
    expect(read(original)).toEqual(before);
    aborted(heap, () => {
      change(view);
      expectError(() => read(original), 'STRICT', /root\.get\("it"\).*stale/);
      expect(inspect(original)).toBe(printed);
    });
    expect(read(original)).toEqual(before);
    change(view);
    heap.close();
    expect(read(original)).toEqual(before);
  });

  test('is what deepStrictEqual expects of its view, and stays locked', () => {
    const make = () => ({ list: [{ n: 1 }, []], point: new Point(1), bare: Object.create(null) });
    const original = make();
    const view = strictHeap().persist(original);
    assert.deepStrictEqual(view, original);
    assert.deepStrictEqual(view, make());
    expect(isDeepStrictEqual(view, { ...make(), list: [{ n: 2 }, []] })).toBe(false);
    for (const each of [original, original.list, original.list[0], original.point, original.bare])
      expectError(() => (each[5] = 1), 'STRICT');
  });

  test('is locked again after a comparison that ends early', async () => {
    const original = [1];
    const view = strictHeap().persist(original);
    expect(isDeepStrictEqual(view, [])).toBe(false);
    expectError(() => original.push(2), 'STRICT');
    expect(await isDeepStrictEqual(view, {})).toBe(false);
    expectError(() => original.push(2), 'STRICT');
  });

  test('is not sought in vain in a stored set', () => {
    const member = {};
    const set = strictHeap().persist(new Set([member]));
    expectError(() => set.delete(member), 'STRICT', /No search would find it/);
  });

  test('can be changed again after a rollback or close()', () => {
    const heap = strictHeap();
    const post = { id: 1, tags: [] };
    aborted(heap, () => heap.root.set('post', post));
    Object.assign(post, { id: 2, more: true }).tags.push('a');
    heap.root.getOrInsert('post', post).id++;
    expect(toPlain(heap.root.get('post'))).toEqual({ id: 3, more: true, tags: ['a'] });
    heap.close();
    expect(++post.id).toBe(3);
  });

  test('stays locked, and its copy writable, when a second copy is rolled back', () => {
    const heap = strictHeap();
    const original = { n: 0 };
    const stored = heap.persist(original);
    aborted(heap, () => heap.persist(original));
    expectError(() => original.n++, 'STRICT');
    expect(++stored.n).toBe(1);
  });

  test('refuses a write even if it is sealed', () => {
    const original = Object.seal({ n: 0 });
    strictHeap().root.set('it', original);
    expect(() => original.n++).toThrow(TypeError);
  });

  test('is left alone by a lazy value, and as first contents', () => {
    const heap = strictHeap();
    const lazy = heap.lazy('lazy', () => ({ n: 0 }));
    lazy.checkpoint();
    const first = { id: 1 };
    heap.create(Issue, first);
    expect([++lazy.value.n, ++first.id]).toEqual([1, 2]);
  });
});

test('a date that was read or stored refuses its setters, wherever it lies', () => {
  const Event = persistent('Event', { at: t.date });
  const heap = strictHeap({ classes: [Event] });
  const originals = Array.from({ length: 5 }, () => new Date(5));
  const event = heap.create(Event, { at: originals[0] });
  event.at = originals[1];
  const fixed = heap.create(PFixedArray, { type: t.date, length: 1 });
  fixed[0] = originals[2];
  const it = heap.persist({ list: [originals[3]], map: new Map() });
  it.map.set('a', originals[4]);
  for (const date of [
    ...originals,
    event.at,
    fixed[0],
    it.list[0],
    it.map.get('a'),
    ...it.map.values(),
  ]) {
    expectError(() => date.setFullYear(2000), 'STRICT', /new Date\(date\)/);
    expect(date).toStrictEqual(new Date(5));
  }
  expect([new Date(event.at).setTime(7), toPlain(event).at.setTime(8)]).toEqual([7, 8]);
  heap.close();
  expect(originals[0].setTime(9)).toBe(9);
});

test('a declared instance refuses an undeclared property and delete, but not its transient state', () => {
  class Cached extends persistent('Cached', { n: t.u8 }) {
    seen = 0;
    resurrect() {
      this.double = 2 * this.n;
    }
  }
  const heap = strictHeap({ classes: [Issue, Cached] });
  const [issue, cached] = [heap.create(Issue), heap.create(Cached, { n: 2 })];
  expectError(() => (issue.titel = 'x'), 'STRICT', /Issue has no field "titel".*Declare/);
  expectError(() => Object.assign(issue, { url: '/' }), 'STRICT');
  expectError(() => delete issue.title, 'STRICT', /optional\(\)/);
  vi.spyOn(issue, 'describe').mockReturnValue('spied');
  expect([++cached.seen, ++cached.double, issue.describe()]).toEqual([1, 5, 'spied']);
});

describe('each warning is an error:', () => {
  test('a minified name, whether listed or stored', () => {
    class e {}
    expectError(() => strictHeap({ classes: [e] }), 'STRICT', /storedName/);
    catchWarnings();
    const heap = testHeap({ classes: [e] });
    heap.root.set('it', new e());
    const again = reopen(heap, { strict: true, classes });
    for (let n = 0; n < 2; n++)
      expectError(() => again.root.get('it').method, 'STRICT', /formerStoredNames/);
  });

  test('a possible rename', () => {
    const Old = persistent('User', { age: t.u8 });
    const heap = testHeap({ classes: [Old] });
    heap.root.set('it', heap.create(Old));
    const New = persistent('User', { years: t.u16 });
    expectError(() => reopen(heap, { strict: true, classes: [New] }), 'STRICT', /migrate/);
  });

  test.each(['write', 'close'])(
    'a removed file, at a %s, after which a backup still works',
    (when) => {
      const heap = openHeap(scratchPath(), { strict: true });
      heap.root.set('a', 1);
      rmSync(heap.path);
      if (when === 'close') expectError(() => heap.close(), 'STRICT', /backup/);
      for (let n = 0; n < 2; n++) expectError(() => heap.root.set('a', 2), 'STRICT', /backup/);
      heap.backup(heap.path);
      heap.close();
      expect(testHeap({}, heap.path).root.get('a')).toBe(1);
    },
  );

  test('the path :memory:, which otherwise warns', () => {
    const [before, folder] = [process.cwd(), dirname(scratchPath())];
    process.chdir(folder);
    onTestFinished(() => process.chdir(before));
    const warnings = catchWarnings();
    for (const open of [openHeap, createHeap])
      expectError(() => open(':memory:', { strict: true }), 'STRICT', /openTemporaryHeap/);
    expect(readdirSync(folder)).toEqual([]);
    for (const path of [':memory:', './:memory:']) openHeap(path).close();
    expect(warnings()).toEqual([expect.stringMatching(/^PNVM_MEMORY_PATH: .*openTemporaryHeap/)]);
  });
});

test('a temporary heap has no file, warns of nothing, grows, and can be backed up', async () => {
  const copy = scratchPath();
  vi.stubEnv('TMPDIR', dirname(copy));
  onTestFinished(() => vi.unstubAllEnvs());
  const warnings = catchWarnings();
  for (const strict of [false, true]) {
    const heap = openTemporaryHeap({ strict, size: '128K' });
    expect([dirname(heap.path), existsSync(heap.path), heap.root.size]).toEqual([
      dirname(copy),
      false,
      0,
    ]);
    await heap.batch(() => heap.root.set('text', 'x'.repeat(1e6)));
    heap.sync();
    if (strict) heap.backup(copy);
    heap.close();
  }
  expectError(() => openTemporaryHeap({ readOnly: true }), 'INVALID_ARGUMENT');
  expect([warnings(), readdirSync(dirname(copy))]).toEqual([[], ['test.pnvm']]);
  expect(testHeap({}, copy).root.get('text')).toHaveLength(1e6);
});
