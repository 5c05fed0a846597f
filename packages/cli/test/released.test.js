// The commands, flags and dumps of a release. None may ever stop working.
import { copyFileSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { loadConfig, test } from './workspace.js';

const RELEASED = new URL('../../core/test/released/', import.meta.url);

test('the command takes the arguments and flags that it released', async () => {
  const { commands } = await loadConfig();
  const describeFlag = ({ name, char, type, options }) =>
    [`--${name}`, char && `-${char}`, type === 'option' && (options?.join('|') ?? 'VALUE')]
      .filter(Boolean)
      .join(' ');
  const lines = commands.flatMap(({ id, args, flags }) => {
    const names = Object.values(args).map(({ name, required }) => (required ? name : `[${name}]`));
    return [
      [id, ...names].join(' '),
      ...Object.values(flags).map((flag) => `${id} ${describeFlag(flag)}`),
    ];
  });
  const pinned = fileURLToPath(new URL('commands.txt', RELEASED));
  await expect(`${lines.sort().join('\n')}\n`).toMatchFileSnapshot(pinned);
});

test('a dump of version 1 loads as the heap that it was made from', async ({ space }) => {
  copyFileSync(new URL('1-every-kind.pnvm', RELEASED), space.path('original.pnvm'));
  await space.load(space.file('dump', readFileSync(new URL('1-every-kind.dump', RELEASED))));
  const { output } = await space.dump('pnvm', {}, 'original.pnvm');
  expect(output).toContain('the key of entry 299');
  expect((await space.dump('pnvm')).output).toBe(output);
});
