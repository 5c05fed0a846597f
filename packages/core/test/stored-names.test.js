import { spawnSync } from 'node:child_process';
import { openHeap, persistent, t, toPlain } from '@pnvm/core';
import { transformSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { expectError, expectSound, reopen, scratchPath, testHeap } from './support/heaps.js';
import { catchWarnings } from './support/warnings.js';

const named = (name, statics = {}) =>
  Object.assign(Object.defineProperty(class {}, 'name', { value: name }), statics);

describe('a minified program', () => {
  /** Stores an `Admin` if there is none, and prints the role that it then has. */
  function deploy(path, roles, staticsOf = () => '') {
    const source = `
      import { openHeap } from '@pnvm/core';
      ${roles.map((role) => `class ${role} { ${staticsOf(role)} role() { return '${role}'; } }`).join('\n')}
      const heap = openHeap(process.argv[1], { classes: [${roles}] });
      if (!heap.root.has('user')) heap.root.set('user', new Admin());
      console.log(heap.root.get('user').role?.());
      heap.close();`;
    const { code } = transformSync(source, { minify: true, format: 'esm' });
    const { status, stdout, stderr } = spawnSync(
      process.execPath,
      ['--input-type=module', '--eval', code, path],
      { encoding: 'utf8' },
    );
    expect(status, stderr).toBe(0);
    expectSound(path);
    return { role: stdout.trim(), stderr };
  }
  const stating = (role) => `static storedName = '${role}';`;

  test('keeps its classes apart from build to build if they state their names', () => {
    const path = scratchPath();
    for (const roles of [['Admin'], ['Owner', 'Admin'], ['Guest', 'Owner', 'Admin']])
      expect(deploy(path, roles, stating)).toEqual({ role: 'Admin', stderr: '' });
  });

  test('is warned if they do not, and can take over what it stored', () => {
    const path = scratchPath();
    const { stderr } = deploy(path, ['Admin']);
    expect(stderr).toContain('[PNVM_MINIFIED_CLASS] PnvmWarning');
    const [advice] = stderr.match(/static formerStoredNames = \[.*?\]/);

    const unclaimed = deploy(path, ['Owner', 'Admin'], stating);
    expect(unclaimed).toEqual({ role: 'undefined', stderr: expect.stringContaining(advice) });
    const staticsOf = (role) => `${stating(role)} ${role === 'Admin' ? `${advice};` : ''}`;
    expect(deploy(path, ['Owner', 'Admin'], staticsOf)).toEqual({ role: 'Admin', stderr: '' });
  });
});

test('a name that looks minified is warned of once for each opening, unless it is stated', () => {
  const warnings = catchWarnings();
  const minified = ['e', '$t', 'Ab', 'Admin$1', '_Admin'].map((name) => named(name));
  minified.push(new Function('return class Xne extends(class{}){role(){}}')());
  const sound = [class Job {}, class Vec2 {}, named('T', { storedName: 'T' }), persistent('P', {})];
  const classes = [...minified, ...sound, ...minified];
  const expected = minified.map(({ name }) =>
    expect.stringContaining(`PNVM_MINIFIED_CLASS: The class name "${name}"`),
  );
  const heap = testHeap({ classes });
  heap.root.set('all', [new minified[0](), heap.create(persistent('Later', {}))]);
  expect(warnings()).toEqual(expected);
  reopen(heap, { classes, readOnly: true });
  expect(warnings()).toEqual(expected);

  toPlain(reopen(heap).root);
  expect(warnings()).toEqual([]);
  const { root } = reopen(heap, { classes: sound });
  for (let round = 0; round < 2; round++) toPlain(root);
  expect(warnings()).toEqual([expect.stringContaining('holds instances of "e"')]);
});

test('a subclass inherits neither the stored name nor the former ones', () => {
  class User {
    static storedName = 'Member';
    static formerStoredNames = ['Visitor'];
  }
  class Admin extends User {}
  const heap = testHeap({ classes: [Admin, User] });
  heap.root.set('users', [new User(), new Admin()]);
  const classes = [named('Member'), named('Admin')];
  const users = reopen(heap, { classes }).root.get('users');
  expect(users.map((user) => user.constructor)).toEqual(classes);
});

test('a class with former names reads its old instances, and stores new ones under its name', () => {
  const [Old, Current] = [named('Old'), named('Current')];
  const Moved = named('', { storedName: 'Current', formerStoredNames: ['Older', 'Old'] });
  const first = testHeap({ classes: [Old] });
  first.root.set('old', new Old());
  first.lazy('job', () => [new Old()]).close();

  expectError(
    () => reopen(first, { classes: [Current] }).lazy('job', () => []),
    'CLASS_MISMATCH',
    /formerStoredNames/,
  );
  const second = reopen(first, { classes: [Moved] });
  second.root.set('new', new Moved());
  expect(second.root.get('old')).toBeInstanceOf(Moved);
  expect(toPlain(second.root.get('old'))).toBeInstanceOf(Moved);
  expect(second.lazy('job', () => []).value[0]).toBeInstanceOf(Moved);

  const third = reopen(second, { classes: [Current] });
  expect(third.root.get('new')).toBeInstanceOf(Current);
  expect(third.lazy('job', () => []).value[0]).toBeInstanceOf(Current);
});

test('a name that is bad, taken or of no effect is refused', () => {
  const path = scratchPath();
  const refuses = (classes, code, message) =>
    expectError(() => openHeap(path, { classes }), code, message);
  for (const storedName of ['', 7, null])
    refuses([named('User', { storedName })], 'INVALID_ARGUMENT', /storedName of User/);
  for (const formerStoredNames of ['Old', [''], [undefined]])
    refuses([named('User', { formerStoredNames })], 'INVALID_ARGUMENT', /array of names/);
  for (const statics of [{ storedName: 'User' }, { formerStoredNames: ['User'] }]) {
    for (const rival of [named('User'), persistent('User', {})])
      refuses([rival, named('Admin', statics)], 'CLASS_MISMATCH', /Two classes are named User/);
    const Declared = Object.assign(class extends persistent('Book', { id: t.u8 }) {}, statics);
    refuses([Declared], 'INVALID_ARGUMENT', /name that persistent\(\) was given/);
  }
});
