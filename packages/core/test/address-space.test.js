import { spawnSync } from 'node:child_process';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { childPath, runChild } from './support/children.js';
import { expectSound, scratchPath, testHeap } from './support/heaps.js';

test('address space follows the file, and is given back on closing', () => {
  const path = scratchPath();
  const { small, large, closed, left } = JSON.parse(runChild('address-space', [path]).stdout);
  expect([small, closed]).toEqual([8, 0]);
  expect(large.mapped).toBeLessThan(large.file + 128 + 64);
  // V8 and malloc take some, where one mapping left by each call would come to many GiB.
  expect(left).toBeLessThan(300);
  expectSound(path);
});

/** Runs a program with 500 MiB more address space than Node needs to load the library. */
function runLimited(path, body) {
  const node = (source) => [
    process.execPath,
    '--input-type=module',
    '--eval',
    `import fs from 'node:fs'; import { openHeap } from '@pnvm/core'; const path = process.argv[1]; ${source}`,
    path,
  ];
  // Each of malloc's arenas would take another 64 MiB, at a moment of its own.
  const env = { ...process.env, MALLOC_ARENA_MAX: '1' };
  const run = (command, ...args) =>
    spawnSync(command, args, { cwd: dirname(childPath('bank')), env, encoding: 'utf8' }).stdout;
  const status = run(...node(`console.log(fs.readFileSync('/proc/self/status', 'utf8'))`));
  const limitKiB = Number(/VmSize:\s*(\d+)/.exec(status)[1]) + 500 * 1024;
  return run('sh', '-c', `ulimit -v ${limitKiB} && exec "$@"`, 'sh', ...node(body)).trim();
}

test('ten small heaps are open at once under a limit', () => {
  const body = `const heaps = Array.from({ length: 10 }, (_, n) => openHeap(path + n));
    console.log(heaps.filter(({ root }) => root.set('n', 1).get('n')).length);`;
  expect(runLimited(scratchPath(), body)).toBe('10');
});

test('a heap that outgrows the limit names ulimit -v, and its last commit stands', () => {
  const path = scratchPath({ disk: true });
  const body = `const { root } = openHeap(path, { durability: 'process' });
    const value = new Uint8Array(2 ** 20);
    try { for (;;) root.set(String(root.size), value); }
    catch ({ message }) { console.log(JSON.stringify({ message, size: root.size })); }`;
  const { message, size } = JSON.parse(runLimited(path, body));
  expect(message).toMatch(/^Cannot grow .*not enough memory.*"ulimit -v"/);
  expect(size).toBeGreaterThan(100);
  expect(testHeap({}, path).root.size).toBe(size);
});
