import { openHeap } from '@pnvm/core';
import { beforeEach, expect, test } from 'vitest';
import { expectSound, scratchPath } from '../../core/test/support/heaps.js';
import { drive } from './support/driver.js';
import { writeSample } from './support/sample.js';

let driver;
beforeEach(() => {
  const path = writeSample(scratchPath());
  expectSound(path);
  driver = drive(path);
});

test('follows references, and goes back to the row that it came from', () => {
  expect(driver.selected).toMatch(/^"accounts" +PMap\(300\)/);
  const screen = driver.press('l', 'j', 'down', 'enter');
  expect(screen).toContain('roots › accounts › ["account 2"]');
  expect(screen).toMatch(/owner +"owner 2"[^]*balance +20\b[^]*2020-01-03T00[^]*frozen +false/);
  driver.press('h');
  expect(driver.selected).toMatch(/^"account 2" +Account {owner: "owner 2"/);
  expect(driver.press('backspace', 'left', 'escape')).toMatch(/^ roots *$/m);
});

test.each([
  ['accounts', (n) => `"account ${n}"`],
  ['byNumber', String],
  ['ledger', String],
])('pages through all of %s, both ways', (root, labelOf) => {
  driver.follow(root);
  const expectAt = (n) => {
    expect(driver.selected.split('  ')[0]).toBe(labelOf(n));
    expect(driver.screen).toContain(` ${n + 1} of 300`);
  };
  for (let n = 0; n < 320; n += 17, driver.press('pagedown')) expectAt(Math.min(n, 299));
  for (let n = 299; n > -20; n -= 17, driver.press('pageup')) expectAt(Math.max(n, 0));
  driver.press('G');
  expectAt(299);
  expect(driver.screen).toContain(`  ${labelOf(282)} `);
  driver.press('g');
  expectAt(0);
});

test('searches keys in any letter case, round the end and back', () => {
  driver.follow('accounts');
  driver.answer('/', 'COUNT 29');
  const matches = ['n', 'N', 'N', 'n'].map((key) => (driver.press(key), driver.selected));
  expect(matches.map((row) => /\d+/.exec(row)[0])).toEqual(['290', '29', '299', '29']);
  expect(driver.answer('/', 'nobody')).toContain('Not found: nobody');
  expect(driver.selected).toMatch(/^"account 29"/);
});

test("searches an array's elements, and goes to an index", () => {
  driver.follow('ledger');
  driver.answer('/', 'cents: 123');
  expect(driver.selected).toMatch(/^123 /);
  driver.answer('/', '#250');
  expect(driver.selected).toMatch(/^250 /);
});

test("follows a row's key, and says when there is none", () => {
  driver.follow('others', 'members');
  expect(driver.press('K')).toMatch(/members › key[^]*owner +"owner 7"/);
  driver.press('h', 'h', 'h');
  expect(driver.press('K')).toMatch(/^ roots *$[^]*This row has no key that is an object/m);
  driver.follow('ledger');
  expect(driver.press('K')).toMatch(/› ledger *$[^]*This row has no key that is an object/m);
});

test('shows billions of holes as one row', () => {
  const screen = driver.follow('others', 'sparse');
  expect(screen).toMatch(/0 +"first"[^]* 3,999,999,9\d\d empty elements/);
  driver.press('G');
  expect(driver.selected).toMatch(/^4000000000 +"last"/);
});

test('lists what refers to an object, and goes to the very row', () => {
  driver.follow('accounts', '"account 7"');
  const screen = driver.press('r');
  expect(screen).toContain('4 references to this object\n');
  for (const row of [
    /\["account 7"] +in PMap/,
    /\[7] +in PSortedMap/,
    /to +in {/,
    /a key +in PSet/,
  ])
    expect(screen).toMatch(row);
  driver.moveTo('PSortedMap');
  driver.press('enter');
  expect(driver.selected).toMatch(/^7 +Account {owner: "owner 7"/);
});

test('long work shows its progress, and can be stopped', () => {
  const { inspector } = driver;
  driver.follow('accounts');
  inspector.press('r');
  for (let slice = 0; slice < 5; slice++) inspector.view.task.advance(0);
  expect(driver.draw()).toMatch(/so far[^]*Scanning [■·]{20} \d\d?% +esc stop/);
  expect(driver.press('escape')).toMatch(/› referrers[^]*so far[^]*enter go to it/);
  expect(driver.press('escape')).not.toContain('referrers\n');
});

test('a wide screen shows the selected value in full', () => {
  driver.size = { width: 160, height: 50 };
  driver.follow('settings');
  const pane = [...driver.press('j').matchAll(/ │ (.*)/g)].map(([, text]) => text).join('');
  expect(pane).toBe(JSON.stringify('word '.repeat(200)));
});

test('notices when a writer changes, and then frees, what is on screen', () => {
  const heap = openHeap(driver.inspector.inspection.media.path, { durability: 'process' });
  driver.follow('settings');
  heap.root.get('settings').theme = 'light';
  expect(driver.draw()).toMatch(/● live[^]*theme +"light"/);
  heap.free(heap.root.get('settings'));
  heap.close();
  expect(driver.draw()).toContain('This object has been freed.');
  driver.press('h');
  expect(driver.selected).toMatch(/^"settings" +null \(freed\)/);
});
