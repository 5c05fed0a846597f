import { copyFileSync, existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { checkHeap, openHeap, persistent, t } from '@pnvm/core';
import { repairHeap, salvageHeap } from '@pnvm/core/internal';
import { describe, expect, test } from 'vitest';
import { firstBlockOf, regionOf } from '../dist/engine/format/sums.js';
import { BLOCK, blocksOf, stateOf } from './damage/injuries.js';
import { expectError, expectSound, scratchPath, testHeap } from './support/heaps.js';
import { Random, SEED } from './support/random.js';

class Account extends persistent('Account', { balance: t.f64 }) {}

const TEXT = 'The quick brown fox jumps over the lazy dog. ';

/** A small closed heap, with free blocks among those in use. */
function sample() {
  const path = scratchPath();
  const heap = openHeap(path, { size: '128K' });
  heap.root.set('gone', 'x'.repeat(2000));
  heap.root.set('note', { text: TEXT });
  heap.root.set('rows', new Map(Array.from({ length: 20 }, (_, n) => [`row ${n}`, [n, n / 7]])));
  heap.root.set('bytes', Buffer.alloc(9000, 'abc'));
  heap.root.set('account', heap.create(Account, { balance: 1 }));
  heap.direct(() => (heap.root.get('account').balance = 1234.5));
  heap.root.delete('gone');
  heap.close();
  const bytes = readFileSync(path);
  return { path, bytes, text: bytes.indexOf(TEXT, stateOf(bytes)) };
}

function damaged(damage) {
  const { path, bytes, text } = sample();
  damage(bytes, text);
  writeFileSync(path, bytes);
  return { path, bytes, text };
}

const flipInText = (bytes, text) => (bytes[text + 4] ^= 0x20);
const scribbleInText = (bytes, text) => bytes.write('slack', text + 4);

function textIn(path) {
  return testHeap({ readOnly: true }, path).root.get('note').text;
}

test('the regions cover every block, in order', () => {
  for (let region = 0; region < 384; region++) {
    const [first, last] = [firstBlockOf(region), firstBlockOf(region + 1) - 1];
    expect([regionOf(first), regionOf(last)]).toEqual([region, region]);
  }
  expect([firstBlockOf(0), firstBlockOf(384)]).toEqual([0, 2 ** 32]);
});

test('fsck finds each of 1,000 flipped bits in blocks that are in use', () => {
  const { path, bytes } = sample();
  const random = new Random(SEED);
  const inUse = blocksOf(bytes).filter((block) => bytes.readUInt16LE(block) !== 0);
  const missed = [];
  for (let flips = 0; flips < 1000; flips++) {
    const [at, bit] = [random.pick(inUse) + random.below(BLOCK), random.below(8)];
    bytes[at] ^= 1 << bit;
    writeFileSync(path, bytes);
    if (checkHeap(path).ok) missed.push({ at, bit });
    bytes[at] ^= 1 << bit;
  }
  expect(missed).toEqual([]);
});

describe('a flipped bit in a value', () => {
  test('is named with its path, and a mend flips it back', () => {
    const { path, text } = damaged(flipInText);
    expect(checkHeap(path).findings).toMatchObject([
      {
        code: 'checksum',
        path: 'root.get("note")',
        message: expect.stringContaining(`bit 5 of byte ${text + 4}`),
      },
    ]);
    expect(repairHeap(path)).toMatchObject({ remedy: 'mend', after: { ok: true } });
    expect(textIn(path)).toBe(TEXT);
  });

  test('stops a backup', () => {
    const heap = openHeap(damaged(flipInText).path);
    const copy = scratchPath();
    expectError(() => heap.backup(copy), 'CORRUPT', /in root.get\("note"\), bit 5/);
    expect(existsSync(copy)).toBe(false);
    heap.close();
  });

  test('is a suspect in a salvage, whose copy has it right', () => {
    const copy = scratchPath();
    const { suspects } = salvageHeap(damaged(flipInText).path, copy);
    expect(suspects).toMatchObject([{ path: 'root.get("note")' }]);
    expect(textIn(copy)).toBe(TEXT);
  });

  test('is still found after more commits', () => {
    const { path } = damaged(flipInText);
    const heap = openHeap(path);
    heap.root.set('more', [TEXT]);
    heap.direct(() => heap.root.get('account').balance++);
    heap.close();
    expect(checkHeap(path).findings).toMatchObject([{ code: 'checksum' }]);
  });
});

test('more damage in one block is traced to that block, and a mend accepts it', () => {
  const { path, text } = damaged(scribbleInText);
  const [finding] = checkHeap(path).findings;
  expect(finding).toMatchObject({ code: 'checksum', block: Math.floor(text / BLOCK) });
  expect(`${finding.path} ${finding.message}`).toContain('root.get("note")');
  expect(finding.repair).toMatch(/may be wrong/);
  expect(repairHeap(path).after.ok).toBe(true);
  expect(textIn(path)).toBe(TEXT.replace('quick', 'slack'));
});

test('a lost table of checksums is one finding, and is mended', () => {
  const { path } = damaged((bytes) => bytes.fill(0, 1024, 4096));
  expect(checkHeap(path).findings).toMatchObject([
    { code: 'checksum', message: expect.stringMatching(/objects there: \d+, such as root/) },
  ]);
  expect(repairHeap(path).after.ok).toBe(true);
});

test("the checksums take in two writers' low-level stores", () => {
  const { path } = sample();
  const [first, second] = [testHeap({}, path), testHeap({}, path)];
  for (const heap of [first, second, first]) {
    heap.direct(() => heap.root.get('account').balance++);
    second.root.get('account').balance++;
  }
  first.root.set('lowers', 'the flag');
  expect(expectSound(path).findings).toEqual([]);
});

describe('a heap that was not closed', () => {
  /** Leaves the file as a kill would, but with a changed value that no live record has. */
  function unclosed() {
    const { path, text } = sample();
    const heap = openHeap(path);
    const bytes = readFileSync(path);
    heap.close();
    scribbleInText(bytes, text);
    writeFileSync(path, bytes);
    return path;
  }

  test.each([true, false])('is checked if it is a copy, with readOnly %s', (readOnly) => {
    const copy = scratchPath();
    copyFileSync(unclosed(), copy);
    expectError(() => openHeap(copy, { readOnly }), 'CORRUPT', /copied while it was open/);
  });

  test('is not checked if it is the same file, even under another name', () => {
    const path = unclosed();
    renameSync(path, `${path}.renamed`);
    const heap = openHeap(`${path}.renamed`);
    expect(heap.root.get('note').text).toContain('slack');
    heap.close();
  });

  test('opens as a copy if nothing changed while it was copied', () => {
    const [heap, copy] = [testHeap(), scratchPath()];
    heap.root.set('a', [1]);
    copyFileSync(heap.path, copy);
    expect(testHeap({}, copy).root.get('a')[0]).toBe(1);
  });
});
