import { copyFileSync, readFileSync, truncateSync } from 'node:fs';
import { checkHeap, openHeap } from '@pnvm/core';
import { LogCopy, spaceByClass } from '@pnvm/core/internal';
import { expect, test, vi } from 'vitest';
import { overwrite } from '../../core/test/support/bytes.js';
import { expectError, scratchPath, testHeap } from '../../core/test/support/heaps.js';
import { size } from '../dist/text/figures.js';
import { drive } from './support/driver.js';
import { startWriter } from './support/live.js';
import { Account, writeSample } from './support/sample.js';

const blockOn = (screen) => Number(/ Block (\d+)/.exec(screen)[1]);

async function findingsOf(driver) {
  driver.press('5');
  await vi.waitUntil(() => driver.inspector.view.task.state === 'done', { timeout: 60_000 });
  return driver.draw();
}

test('a block shows its chain, which keys walk, and its owner', () => {
  const driver = drive(writeSample(scratchPath()));
  driver.follow('settings', 'essay');
  expect(driver.screen).toMatch(/valid +master of blob[^]*Chain of 5 blocks: \[\d+] →/);
  expect(driver.screen).toMatch(/00 07 80 .*class id +7 \(blob\)[^]*valid bit +1[^]*length +1000/);
  const next = Number(/next +block (\d+)/.exec(driver.screen)[1]);
  expect(driver.press('n')).toMatch(`Block ${next}  slave  slave of blob`);
  expect(driver.press('n', 'n', 'n', 'n')).toContain('The chain goes no further.');
  expect(driver.press('o')).toMatch(/theme +"dark"/);
});

test('a screen too narrow for the hex dump of a block shows its fields', () => {
  const driver = drive(writeSample(scratchPath()), 40, 12);
  driver.press('b');
  expect(driver.selected).toMatch(/^00 class id +37 \(PMap\)$/);
});

test('a pool shows the valid bit of each cell', () => {
  const heap = testHeap({ durability: 'process' });
  heap.root.set('first', heap.create(Account, { owner: 'A' }));
  heap.direct((raw) => raw.invalidate(heap.create(Account, { owner: 'B' })));
  const driver = drive(heap.path, 160, 50);
  const screen = driver.press('enter', 'b');
  expect(screen).toContain('invalid  pool of 3 cells, 128 of 240 bytes in use');
  expect(screen).toMatch(/0 +valid Account[^]*bit +1[^]*"A"[^]*invalid Account[^]*bit +0[^]*"B"/);
  expect(driver.press('2')).toMatch(/! invalid 1 /);
});

test('goes to a block by its number, and refuses what is none', () => {
  const driver = drive(writeSample(scratchPath()));
  expect(driver.answer(':', '0x10')).toMatch(
    /Block 16 +head +superblock, second[^]*checksum +right/,
  );
  expect(driver.answer(':', '99999999')).toContain('There is no block 99999999');
  expect(driver.answer(':', 'x')).toContain('A block has a number');
});

test('the map zooms from the whole file to one block, and finds the damaged one', () => {
  const path = writeSample(scratchPath());
  const { freeBlocks } = checkHeap(path);
  const driver = drive(path);
  driver.follow('settings', 'essay');
  const slave = blockOn(driver.press('n'));
  overwrite(path, slave * 256 + 2, [255, 255, 255]);
  const whole = driver.press('2');
  expect(whole).toMatch(/X damaged 1 /);
  expect(whole).toContain(`o free ${freeBlocks} `);
  expect(whole.match(/X/g)).toHaveLength(2);
  expect(driver.press('n', '+', '+', '+')).toContain(
    `Block ${slave}  damaged  · a cell is 1 block`,
  );
  expect(driver.press('enter')).toMatch(/Damaged: its next block is outside the heap[^]*→ broken/);
  expect(driver.press('escape', '-')).toContain('a cell is 4 blocks');
  expect(driver.press('0', 'g')).toBe(whole);
});

test('the classes have the space that info reports, and lead to their descriptors', () => {
  const heap = testHeap({ readOnly: true }, writeSample(scratchPath()));
  const { objects, bytes } = spaceByClass(heap).find(({ name }) => name === 'Account');
  const driver = drive(heap.path);
  expect(driver.press('4')).toMatch(new RegExp(`Account +${objects} +${size(bytes)}`));
  driver.moveTo('Account');
  expect(driver.screen).toContain('Account, version 1 {owner: string, balance: f64');
  expect(driver.press('enter')).toMatch(/master of descriptor[^]*{\\"id\\":64/);
  expect(driver.press('h', 'o')).toMatch(/owner +"owner 0"/);
});

test('an unreplayed log is listed, and the heap is shown as it will recover', () => {
  const heap = testHeap({ durability: 'process' });
  // The log names whole words, and this key fills one, so the value starts the next.
  heap.root.set('counter', 1);
  heap.sync();
  const before = readFileSync(heap.path);
  heap.root.set('counter', 2);
  const crashed = scratchPath();
  copyFileSync(heap.path, crashed);
  const driver = drive(crashed);
  const state = driver.inspector.inspection.file.state;
  overwrite(crashed, state, before.subarray(state));

  const recovering = drive(crashed);
  expect(recovering.selected).toMatch(/^"counter" +2$/);
  expect(recovering.press('3')).toMatch(/2 records, 1 live[^]*2 +live[^]*1 +retired/);
  expect(recovering.press('enter', 'enter')).toMatch(/once the log is replayed[^]*▸ .. +value +2/);
  expect(recovering.press('h', 'h', 'b')).toMatch(/redo log[^]*▸ .. record +2/);
});

test('each finding leads to its block, and marks it on the map', async () => {
  const path = writeSample(scratchPath());
  const driver = drive(path);
  driver.follow('accounts', '"account 150"');
  overwrite(path, blockOn(driver.press('b')) * 256, Buffer.alloc(256));
  const [first] = checkHeap(path).findings;
  expect(driver.press('2')).toContain('X damaged 0');
  expect(await findingsOf(driver)).toMatch(/Damaged[^]*A repair would: /);
  expect(driver.selected).toContain(`block ${first.block}`);
  expect(blockOn(driver.press('enter'))).toBe(first.block);
  expect(driver.screen).toContain(`Damaged: ${first.message}`);
  expect(driver.press('m')).toContain(`Block ${first.block}  damaged`);
});

test('the map shows a wiped page without a check', () => {
  const path = scratchPath();
  const heap = openHeap(path);
  heap.root.set('filler', Buffer.alloc(15_000, 'Z'));
  heap.close();
  const page = Math.ceil(readFileSync(path).lastIndexOf('Z'.repeat(100)) / 4096) - 3;
  overwrite(path, page * 4096, Buffer.alloc(4096));
  // The 16 blocks of the page, and the one of the same chain that links into it.
  expect(drive(path).press('2')).toContain('X damaged 17 ');
});

test('the log shows a torn record, and those that are stranded behind it', () => {
  const heap = testHeap({ durability: 'process' });
  for (let n = 0; n < 3; n++) heap.root.set('n', n);
  const crashed = scratchPath();
  copyFileSync(heap.path, crashed);
  overwrite(crashed, new LogCopy(drive(crashed).inspector.inspection).at(1).address, [1, 2, 3, 4]);
  expect(drive(crashed).press('3')).toMatch(/2 is unreadable[^]*3 +stranded[^]*2 +torn[^]*1 +live/);
});

test('keys that come faster than frames do what slow ones do', () => {
  const path = writeSample(scratchPath());
  for (const keys of [[...'2jjl+'], ['l', 'pagedown'], [...'?j'], [...'lb', 'pagedown']]) {
    const [slow, fast] = [drive(path, 80, 14), drive(path, 80, 14)];
    for (const key of keys) fast.inspector.press(key);
    fast.draw();
    expect(fast.press('z')).toBe(slow.press(...keys));
  }
});

test.each([
  [
    'both superblocks',
    'NOT_A_HEAP',
    /superblocks are gone/,
    (path) => overwrite(path, 0, Buffer.alloc(8192)),
  ],
  [
    'both checkpoints',
    'CORRUPT',
    /checkpoint is intact/,
    (path) => [512, 4608].forEach((at) => overwrite(path, at, [9, 9, 9, 9])),
  ],
  [
    'its end',
    'TRUNCATED',
    /cut short/,
    (path) => truncateSync(path, readFileSync(path).length - 4096),
  ],
])('browses a heap that has lost %s, and writes no byte', (_, code, warning, damage) => {
  const path = writeSample(scratchPath());
  damage(path);
  expectError(() => openHeap(path, { readOnly: true }), code);
  const bytes = readFileSync(path);
  const driver = drive(path);
  expect(driver.screen).toMatch(warning);
  expect(driver.follow('accounts', '"account 9"')).toMatch(/owner +"owner 9"/);
  driver.press('r', '2', '3', '4');
  expect(readFileSync(path).equals(bytes)).toBe(true);
});

test('without the state block, collections can still be browsed', () => {
  const path = writeSample(scratchPath());
  overwrite(path, drive(path).inspector.inspection.file.state, Buffer.alloc(256));
  expect(drive(path).follow('accounts')).toMatch(
    /"account 9" +damaged: class 64 has no descriptor/,
  );
});

test('a broken list of entries can be read from both its ends', () => {
  const path = writeSample(scratchPath());
  const driver = drive(path);
  driver.follow('accounts');
  driver.answer('/', '"account 290"');
  overwrite(path, blockOn(driver.press('B')) * 256, Buffer.alloc(256));
  expect(driver.press('h', 'G')).toMatch(/damaged: a link leads[^]*"account 299"/);
  expect(driver.press('g', ...Array(20).fill('pagedown'))).toMatch(
    /"account 280"[^]*damaged: a link/,
  );
});

test('refuses what is no heap', () => {
  const path = writeSample(scratchPath());
  overwrite(path, 0, Buffer.alloc(readFileSync(path).length, 'text'));
  expectError(() => drive(path), 'NOT_A_HEAP');
});

test('follows a writer, and checks its heap only when asked', async () => {
  const path = scratchPath();
  const writer = await startWriter(path);
  const driver = drive(path);
  for (let round = 0; round < 10; round++) {
    expect(driver.press('1', 'l', 'G')).not.toContain('damaged');
    driver.press('h');
    expect(driver.press('1', 'l', 'pagedown', 'l', 'r', 'h', 'b', 'h', 'h', 'h', 'h')).toContain(
      'live',
    );
    expect(driver.press('2', 'r')).toContain('X damaged 0');
    driver.press('3', 'r', 'enter', 'h', '4', 'r');
  }
  expect(driver.press('5')).toContain('Press r to check it.');
  await writer.kill();
  driver.press('r');
  expect(await findingsOf(driver)).toMatch(/Clean[^]*unreplayed-log/);
  expect(driver.screen).not.toContain('● live');
});
