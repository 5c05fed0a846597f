import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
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

test.each(['README.md', 'docs/api.md'])('the examples of %s give what they say', (page) => {
  const options = { cwd: dirname(scratchPath()), input: programOf(page), encoding: 'utf8' };
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--input-type=module'], options);
  expect(status, stderr).toBe(0);
  expect(stdout.match(/^checked$/gm)).toHaveLength(read(page).match(/; \/\/ → /g).length);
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
