import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { expectRefusal, test } from './workspace.js';

/** In a heap of the default size. */
const ROOTS_BLOCK = 4225;

/** Prints each module that is imported. Blessed is only ever reached by an import. */
const HOOKS = `import { writeSync } from 'node:fs';
  export function load(url, context, next) { writeSync(2, url + '\\n'); return next(url, context); }`;

const asModule = (source) => `data:text/javascript,${encodeURIComponent(source)}`;
const LIST_IMPORTS = asModule(`(await import('node:module')).register("${asModule(HOOKS)}")`);

test('get and info load neither ink nor blessed', ({ space }) => {
  space.store({ n: 1 });
  for (const command of ['get a.pnvm n', 'info a.pnvm']) {
    const { status, stderr } = space.pnvm(command, { node: ['--import', LIST_IMPORTS] });
    expect(status, stderr).toBe(0);
    expect(stderr).toContain('/node_modules/@oclif/core/');
    expect(stderr).toContain('/core/bundle/index.js');
    expect(stderr).not.toMatch(/node_modules\/(ink|react|blessed)|packages\/inspector/);
  }
});

test('inspect and top say that they need a terminal', ({ space }) => {
  space.store({ n: 1 });
  expectRefusal(space.pnvm('inspect a.pnvm'), 1, /needs a terminal.*pnvm info/);
  expectRefusal(space.pnvm('top a.pnvm'), 1, /needs a terminal/);
  expectRefusal(space.pnvm('inspect b.pnvm'), 1, /There is no heap at b.pnvm/);
});

test('dump --block shows the bytes and the fields, with stored text as text', ({ space }) => {
  space.store({ '\x1b[2J\x9b': 7 });
  const roots = JSON.parse(space.output(`dump a.pnvm --block ${ROOTS_BLOCK} --format json`));
  const start = 256 * ROOTS_BLOCK;
  expect(roots.bytes).toBe(readFileSync(space.path()).toString('hex', start, start + 256));
  const { link } = roots.fields.find(({ name }) => name === 'first entry');

  const text = space.output(`dump a.pnvm --block ${Math.floor(link / 256)}`);
  expect(text).toMatch(/^Block \d+, at 0x\w+: pool of 1 cell, 48 of 240 bytes in use \[pool]\n/);
  expect(text.match(/^\w{8} ( \w\w){8} ( \w\w){8} {2}\|.{16}\|$/gm)).toHaveLength(16);
  expect(text).toMatch(/0x28 +6 +key +"\\u001b\[2J\\u009b"\n0x2e +5 +value +7\n/);
});

test('dump --block reads a heap that is cut short, and refuses bad numbers', ({ space }) => {
  space.store({ n: 1 });
  space.file('cut', readFileSync(space.path()).subarray(0, 1000));
  const { stdout, stderr } = space.pnvm('dump cut --block 0');
  expect(stdout).toMatch(/superblock, first copy[^]*format version +2\n[^]*checksum +right/);
  expect(stderr).toBe('pnvm: cut is damaged: the file is cut short.\n');
  expectRefusal(space.pnvm('dump cut --block 4'), 1, /has no block 4: its last is 3/);
  expectRefusal(space.pnvm('dump cut --block x'), 2, /integer/);
  expectRefusal(space.pnvm('dump cut --block 1 --format csv'), 2, /--block goes with/);
});

test('a misspelled subcommand gets a suggestion', ({ space }) => {
  expectRefusal(space.pnvm('bench ycbs'), 2, /no command "ycbs". Did you mean "ycsb"/);
});
