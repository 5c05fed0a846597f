// With no FILE, load lists the roots, and says so if input is waiting.
import { spawnSync } from 'node:child_process';
import { expect } from 'vitest';
import { BIN, test } from './workspace.js';

const NOTE = 'pnvm: Standard input is not read. To load it, give - as the FILE.\n';

test.for([
  ['cat t.csv | { "$@"; cat; }', 'a\n1\n', NOTE],
  ['{ "$@"; cat; } < t.csv', 'a\n1\n', NOTE],
  ['"$@" < /dev/null', '', ''],
])('%s', ([script, unread, notes], { space }) => {
  space.store({ limit: 5 });
  space.file('t.csv', 'a\n1\n');
  const args = ['-c', script, 'sh', process.execPath, BIN, 'load', 'a.pnvm'];
  const { stdout, stderr } = spawnSync('sh', args, { cwd: space.folder, encoding: 'utf8' });
  expect({ stdout, stderr }).toEqual({ stdout: `limit  5\n${unread}`, stderr: notes });
});

test('a pipe that stays open is not waited for', async ({ space }) => {
  space.store({ limit: 5 });
  expect(await space.start('load a.pnvm').ended).toMatchObject({ status: 0, stderr: NOTE });
});
