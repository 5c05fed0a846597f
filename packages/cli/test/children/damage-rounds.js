// Damages heaps at random, and puts each through every tool. It runs apart from the tests, so that
// a hang or a runaway allocation fails one test. Prints a line before each round, and then a tally.
import assert from 'node:assert/strict';
import { readFileSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { checkHeap, openHeap, PnvmError, toPlain } from '@pnvm/core';
import { repairHeap, salvageHeap } from '@pnvm/core/internal';
import { INJURIES } from '../../../core/test/damage/injuries.js';
import { makeSpecimens } from '../../../core/test/damage/specimens.js';
import { canonical } from '../../../core/test/support/canonical.js';
import { Random } from '../../../core/test/support/random.js';
import { FORMATS } from '../../dist/dump/formats.js';
import { Losses } from '../../dist/dump/losses.js';
import { Failure } from '../../dist/failure.js';

const [folder, seed, rounds, first = 0] = process.argv.slice(2);
const [path, salvaged] = ['heap', 'salvaged'].map((name) => join(folder, name));
const RELEASED = new URL('../../../core/test/released/1-every-kind.pnvm', import.meta.url);
const specimens = { ...makeSpecimens(), format1: readFileSync(RELEASED) };
const tally = { clean: 0, mend: 0, rebuild: 0, hopeless: 0 };

const MAGIC_BYTES = 8;

/** Damage may stop a tool, but only with an error that is meant for people. */
function mayRefuse(action) {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof PnvmError || error instanceof Failure)) throw error;
  }
}

const mustWork = (action) => action();

/** Changes every collection among the roots. */
function write(heap) {
  heap.root.set('more', { text: 'y'.repeat(900), list: [1, 2, 3] });
  for (const value of heap.root.values()) {
    if (value instanceof Map) value.set('one more key', 1).delete(value.keys().next().value);
    else if (value instanceof Set) value.add('one more member');
    else if (Array.isArray(value) && value.length > 1) value[1] = value[0];
  }
}

/** Dumps a heap, reads it in full, writes to it, and frees it all. */
function use(file, attempt, random) {
  const recovery = random.pick(['log', 'log', 'trace']);
  const options = { create: false, durability: 'process', lockTimeoutMs: 0, recovery };
  const heap = attempt(() => openHeap(file, options));
  if (heap === undefined) return;
  const dump = FORMATS[attempt === mustWork ? 'pnvm' : random.pick(['pnvm', 'json', 'dot'])];
  attempt(() => heap.read(() => dump({ heap, write() {}, losses: new Losses() }, {})));
  attempt(() => toPlain(heap.root));
  attempt(() => write(heap));
  attempt(() => heap.free(heap.persist([...heap.root.values()]), { deep: true }));
  attempt(() => heap.close());
}

function requireUsable(file, random) {
  use(file, mustWork, random);
  const damage = checkHeap(file).findings.filter(({ severity }) => severity === 'damage');
  assert.deepEqual(damage, []);
}

function contentsOf(file) {
  const heap = openHeap(file, { readOnly: true });
  const contents = canonical(toPlain(heap.root));
  heap.close();
  return contents;
}

function salvage({ ok, remedy }) {
  if (!ok && remedy === 'none') return mayRefuse(() => salvageHeap(path, salvaged));
  // A rebuild is itself a salvage, and is checked before it takes the heap's place.
  if (remedy === 'rebuild') return;
  salvageHeap(path, salvaged);
  assert.ok(checkHeap(salvaged).ok, 'The salvaged heap is damaged');
}

/** Returns whether it owned up to any loss. */
function repair(image, { remedy, findings }) {
  writeFileSync(path, image);
  const mismatches = findings.filter(({ code }) => code === 'checksum');
  const flips = mismatches.filter(({ repair }) => repair === 'flip it back');
  const before = remedy === 'mend' && flips.length === 0 && contentsOf(path);
  const { after, original, salvage } = repairHeap(path);
  assert.ok(after.ok, 'The repair left damage');
  if (before) assert.equal(contentsOf(path), before);
  if (remedy !== 'mend')
    assert.ok(readFileSync(original).equals(image), 'The damaged file was not kept');
  return salvage?.losses.length > 0 || mismatches.length > flips.length;
}

/** Returns what the damage called for. No part of `contents`, if given, may change unreported. */
function examine(image, contents, random) {
  writeFileSync(path, image);
  const report = image.length > MAGIC_BYTES ? checkHeap(path) : { ok: false, remedy: 'none' };
  const { ok, remedy } = report;
  salvage(report);
  assert.ok(readFileSync(path).equals(image), 'A tool that only reads has written');
  if (!ok) use(path, mayRefuse, random);
  if (!ok && remedy === 'none') return 'hopeless';
  const reportedLoss = !ok && repair(image, report);
  if (contents && !reportedLoss) assert.equal(contentsOf(path), contents);
  // Rebuilt heaps are much alike.
  if (remedy !== 'rebuild' || random.chance(0.1)) requireUsable(path, random);
  return ok ? 'clean' : remedy;
}

writeFileSync(path, specimens.closed);
const closedContents = contentsOf(path);

for (let round = Number(first); round < Number(rounds); round++) {
  const random = new Random(Number(seed) * 1_000_003 + round);
  const [name, injury] = [specimens, INJURIES].map((all) => random.pick(Object.keys(all)));
  const title = `Round ${round} of seed ${seed}: ${injury}, in the specimen "${name}"\n`;
  writeSync(1, title);
  const image = Buffer.from(specimens[name]);
  const contents = name === 'closed' ? closedContents : undefined;
  try {
    tally[examine(INJURIES[injury](image, random) ?? image, contents, random)]++;
  } catch (error) {
    console.error(title, error);
  }
  for (const file of [salvaged, `${path}.damaged`]) rmSync(file, { force: true });
}
console.log(JSON.stringify({ ...tally, peakBytes: process.resourceUsage().maxRSS * 1024 }));
