import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { scratchPath } from './support/heaps.js';

const PROJECT = new URL('../../../', import.meta.url);
const PAGES = [
  'README.md',
  ...readdirSync(new URL('docs', PROJECT)).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'));

const read = (page) => readFileSync(new URL(page, PROJECT), 'utf8');

/** A page's examples as one program, in which each `value; // → expected` is an assertion. */
function programOf(page) {
  const blocks = [...read(page).matchAll(/^```js\n(.*?)^```$/gms)].map(([, code]) => code);
  return [
    "import assert from 'node:assert/strict';",
    ...blocks.map((code) =>
      code
        .replaceAll("from 'pnvm'", `from '${new URL('../bundle/index.js', import.meta.url)}'`)
        .replaceAll(/^ *(.+); \/\/ → (.+)$/gm, "assert.deepEqual($1, $2); console.log('checked');"),
    ),
  ].join('\n');
}

test.each(['README.md', 'docs/api.md', 'docs/tutorial.md', 'docs/pitfalls.md'])(
  'the examples of %s give what they say',
  (page) => {
    const options = { cwd: dirname(scratchPath()), input: programOf(page), encoding: 'utf8' };
    const { status, stdout, stderr } = spawnSync(
      process.execPath,
      ['--input-type=module'],
      options,
    );
    expect(status, stderr).toBe(0);
    expect(stdout.match(/^checked$/gm)).toHaveLength(read(page).match(/; \/\/ → /g).length);
  },
);

test('the tests of the testing guide pass under vitest', () => {
  const folder = dirname(scratchPath());
  const homes = {
    pnvm: new URL('../bundle/index.js', import.meta.url),
    vitest: new URL('node_modules/vitest/dist/index.js', PROJECT),
  };
  const blocks = [...read('docs/testing.md').matchAll(/^```js\n(.*?)^```$/gms)].map(
    ([, code]) => code,
  );
  const program = blocks
    .join('\n')
    .replaceAll(/from '(pnvm|vitest)'/g, (_, name) => `from '${homes[name]}'`);
  writeFileSync(join(folder, 'guide.test.mjs'), program);
  const vitest = fileURLToPath(new URL('node_modules/vitest/vitest.mjs', PROJECT));
  const options = { cwd: folder, env: { NO_COLOR: '1' }, encoding: 'utf8' };
  const { status, stdout, stderr } = spawnSync(process.execPath, [vitest, 'run'], options);
  expect(status, stderr).toBe(0);
  expect(stdout).toContain(`${program.match(/^test\(/gm).length} passed`);
});

test('the API page explains every error code', () => {
  const codes = read('packages/core/src/common/errors.ts').match(/(?<=^ {2}\| ')\w+/gm);
  expect(codes.filter((code) => !read('docs/api.md').includes(`\`${code}\``))).toEqual([]);
});

test('the API page explains every warning', () => {
  const codes = read('packages/core/src/common/warnings.ts').match(/\bPNVM_\w+/g);
  expect(codes.filter((code) => !read('docs/api.md').includes(`| \`${code}\``))).toEqual([]);
});

test.each(PAGES)('every link in %s leads somewhere', (page) => {
  const anchorOf = (title) =>
    title
      .toLowerCase()
      .replaceAll(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const broken = (read(page).match(/(?<=\]\()(?!https?:)[^)\s]+/g) ?? []).filter((link) => {
    const target = new URL(link, new URL(page, PROJECT));
    if (!existsSync(target)) return true;
    if (target.hash === '') return false;
    const titles = readFileSync(target, 'utf8').match(/(?<=^#+ ).*/gm);
    return !titles.map(anchorOf).includes(target.hash.slice(1));
  });
  expect(broken).toEqual([]);
});
