import { readFileSync, writeFileSync } from 'node:fs';
import { PnvmError } from '@pnvm/core';
import { describeBlock, objectAt, inspectHeap } from '@pnvm/core/internal';
import { expect, test } from 'vitest';
import { scratchPath } from '../../core/test/support/heaps.js';
import { Random, SEED } from '../../core/test/support/random.js';
import { plainText, widthOf } from '../dist/text/lines.js';
import { Driver } from './support/driver.js';
import { writeSample } from './support/sample.js';

const HEAPS = Number(process.env.PNVM_DAMAGED_HEAPS ?? 60);

const KEYS = ['enter', 'enter', 'enter', 'pagedown', ...'jjjkhhGgrbBKmonpN[]+-1234'];

/** Each takes the bytes, and a way to pick a block that is in use. */
const DAMAGES = [
  function flipBits(bytes, random, pick) {
    for (let n = 0; n < 200; n++) bytes[pick() + random.below(256)] ^= 1 << random.below(8);
  },
  function spoilHeaders(bytes, random, pick) {
    for (let n = 0; n < 40; n++) bytes[pick() + random.below(32)] = random.below(80);
  },
  function zeroPage(bytes, random, pick) {
    const page = (random.chance(0.2) ? random.below(8192) : pick()) & ~4095;
    bytes.fill(0, page, page + 4096);
  },
  function copyBlocks(bytes, random, pick) {
    for (let n = 0, from = pick(); n < 20; n++, from = pick())
      bytes.copy(bytes, pick(), from, from + 256);
  },
  function crossLinks(bytes, random, pick) {
    for (let n = 0; n < 60; n++) {
      const [block, link] = [pick(), random.pick([2, 10, 16, 20, 192, 196])];
      bytes.writeUInt32LE((random.chance(0.5) ? block : pick()) / 256, block + link);
    }
  },
  function spoilHead(bytes, random) {
    for (let n = 0; n < 30; n++) {
      const place = random.pick([0, 512, 4096, 4608, 8192, 32_768, 65_536, 65_792]);
      bytes[place + random.below(128)] = random.below(256);
    }
  },
];

function wander(driver, random) {
  driver.answer('/', random.pick(['accounts', 'byNumber', 'ledger', 'others', 'awkward']));
  driver.press('enter', 'G', 'pageup');
  driver.answer('/', 'nowhere');
  for (const key of [
    ...'r23',
    'enter',
    ...'41',
    ...Array.from({ length: 20 }, () => random.pick(KEYS)),
  ]) {
    driver.press(key);
    const faulty = driver.lines.filter(
      (line) => widthOf(line) > driver.size.width || /\p{C}/u.test(plainText(line)),
    );
    if (faulty.length > 0 || driver.lines.length !== driver.size.height)
      throw new Error(`A bad screen:\n${driver.screen}`);
  }
}

/** Returns how many blocks are damaged. */
function describeAll(inspection, blocks) {
  const descriptions = blocks
    .filter((block) => block < inspection.fileBlocks)
    .map((block) => describeBlock(inspection, block));
  for (const { offset, length, object } of descriptions.flatMap(({ fields }) => fields)) {
    if (offset < 0 || offset + length > 256) throw new Error('A field lies outside its block');
    if (object) inspection.attempt(() => objectAt(inspection, object).listing.last(), String);
  }
  return descriptions.filter(({ state }) => state === 'damaged').length;
}

test('the inspection and every view bear any damage', () => {
  const path = writeSample(scratchPath(), 40, { size: '128K' });
  const sound = readFileSync(path);
  const inspection = inspectHeap(path);
  const [first, end] = [inspection.file.state / 256, inspection.frontier];
  const blocks = [
    0,
    2,
    16,
    32,
    48,
    128,
    129,
    ...Array.from({ length: end - first }, (_, n) => first + n),
  ];
  expect(describeAll(inspection, blocks)).toBe(0);
  inspection.close();

  let [opened, noticed] = [0, 0];
  for (let seed = SEED; seed < SEED + HEAPS; seed++) {
    const random = new Random(seed);
    const bytes = Buffer.from(sound);
    const pick = () => 256 * (first + random.below(end - first));
    DAMAGES[seed % DAMAGES.length](bytes, random, pick);
    writeFileSync(
      path,
      bytes.subarray(0, random.chance(0.15) ? random.below(256 * end) : undefined),
    );
    let driver;
    try {
      driver = new Driver(
        path,
        ...random.pick([
          [80, 24],
          [80, 24],
          [130, 16],
          [40, 12],
        ]),
      );
      opened++;
      wander(driver, random);
      if (describeAll(driver.inspector.inspection, blocks) > 0) noticed++;
    } catch (cause) {
      if (driver || !(cause instanceof PnvmError)) throw new Error(`PNVM_SEED=${seed}`, { cause });
    } finally {
      driver?.close();
    }
  }
  expect(opened).toBeGreaterThan(0.95 * HEAPS);
  expect(noticed).toBeGreaterThan(0.5 * HEAPS);
});
