// Every guard against a hazard has a scenario that passes with it, and fails in a build without it.
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as aftermath from './aftermath-scenarios.js';
import { checkpoints } from './checkpoints.js';
import { livingOn } from './living-on.js';
import * as long from './long-scenarios.js';
import { orderedStores, storeOverALoggedWord, storesOfAKilledWriter } from './object-scenarios.js';
import { loadRig } from './rig.js';
import * as scenarios from './scenarios.js';
import { simulate } from './simulation.js';
import * as sums from './sum-scenarios.js';
import * as upgrades from './upgrade-scenarios.js';

const core = fileURLToPath(new URL('../..', import.meta.url));

/** A comment in the source tags each guard, as `@guard TAG`. The first `code` after that is replaced. */
const guard = (tag, code, replacement = ';') => ({ tag, code, replacement });

/** Where in the compiled modules each tag is. */
const TAGS = readdirSync(join(core, 'dist'), { recursive: true })
  .filter((file) => file.endsWith('.js'))
  .flatMap((file) => {
    const matches = readFileSync(join(core, 'dist', file), 'utf8').matchAll(/@guard ([\w-]+)/g);
    return Array.from(matches, ([, tag]) => ({ tag, file }));
  });

const COMMIT_FENCE = guard('commit-fence', 'media.pfence();');
const COMPACTION_CHECKPOINT = guard('checkpoint-before-cut', 'log.checkpoint()', '0');
const RECOVERY_CHECKPOINT = guard('retire-past-frontier', 'this.overlayPassesFrontier()', 'false');

const snapshots = (rig) => checkpoints(rig, 'msync', 'snapshot');

const HAZARDS = [
  [
    'a compaction leaves no live record past the frontier',
    aftermath.logOfACompaction,
    COMPACTION_CHECKPOINT,
  ],
  [
    'recovery retires live records past the frontier',
    aftermath.killedCompactionOfTheFirstRelease,
    RECOVERY_CHECKPOINT,
  ],
  [
    "a lazy value starts from a killed writer's last checkpoint",
    aftermath.lazyValueOfAKilledWriter,
    guard('take-over-for-lazy', 'writeLock.tryTake()', 'false'),
  ],
  [
    'replay spares what was written to a spare',
    snapshots,
    guard('checkpoint-before-spare', 'this.log.checkpoint();'),
  ],
  [
    'a spare is durable before it is swapped in',
    snapshots,
    guard('spare-fence', 'media.pfence();'),
  ],
  [
    'replay spares a low-level store',
    storeOverALoggedWord,
    guard('checkpoint-before-store', 'this.log.wouldOverwrite(block, dirty)', 'false'),
  ],
  [
    'a low-level store never precedes its flag',
    orderedStores,
    guard('flag-before-store', 'transactions.commit();'),
  ],
  [
    'low-level stores are durable when their call returns',
    orderedStores,
    guard('flush-stores', 'this.pwbAll();'),
  ],
  [
    "recovery makes a dead writer's low-level stores durable",
    storesOfAKilledWriter,
    guard('sync-dead-stores', 'engine.syncEverything()', '0'),
  ],
  ['a commit is durable before it is applied', scenarios.smallCommit, COMMIT_FENCE],
  [
    'the file has grown before a record names it',
    scenarios.growth,
    guard('durable-growth', 'media.grow(', 'media.reserve('),
  ],
  [
    'replay spares an unlogged value in reused blocks',
    scenarios.largeValueInReusedBlocks,
    guard('checkpoint-before-reuse', 'this.log.checkpoint();'),
  ],
  [
    'the free list outlasts an unlogged value that never commits',
    scenarios.largeValueInReusedBlocks,
    guard('keep-free-link', '~this.linkWordsOf(block)', '~0'),
  ],
  [
    'an unlogged value is durable before its record',
    scenarios.largeValueInNewBlocks,
    guard('fresh-blocks-fence', 'media.pfence();'),
  ],
  [
    'a long value is durable before its record',
    long.valuesInNewAndFreedBlocks,
    guard('filled-runs-fence', 'media.pfence();'),
  ],
  [
    'replay spares what was written to a free chain',
    long.freeChainThatRecordsName,
    guard('checkpoint-before-refill', 'log.checkpoint()', '0'),
  ],
  [
    'a long value outlasts an overwrite that is undone',
    long.abortedOverwrite,
    guard('settled-chains', '=== 31', '!== 0'),
  ],
  [
    'a savepoint takes back the runs that it filled and freed',
    long.undoneSavepoint,
    guard('forget-runs', 'memory.bareRuns.dropSince(memory.undo.savepointId);'),
  ],
  [
    'a filled block keeps its bytes when it gets a shadow',
    long.valueLongerThanItsFreeChain,
    guard('whole-filled-blocks', 'shadows.dirty[shadow] = ~0;'),
  ],
  [
    'a free chain outlasts an unlogged value that never commits',
    long.blocksTakenFromAFreeChain,
    guard('keep-free-master', 'HEADER_WORD | MASTER_WORD', 'HEADER_WORD'),
  ],
  [
    'a torn record is rejected',
    scenarios.recordThatLacksAWord,
    guard('record-checksum', 'this.isIntact(at.offset)', 'true'),
  ],
  [
    'a record of an earlier lap is rejected',
    scenarios.recordsOfAnEarlierLap,
    guard('record-sequence', 'this.sequenceAt(offset) === sequence', 'true'),
  ],
  [
    'a discarded record stays discarded',
    scenarios.tornRecordCompletedLater,
    guard('erase-torn-record', 'this.eraseRecordAt(tail.offset);'),
  ],
  [
    "a checkpoint covers another runtime's writes",
    scenarios.checkpointOfAnothersWrites,
    guard('homes-from-log', 'offset = logStart;', 'offset = Math.max(0, control.logTail - 64);'),
  ],
  [
    'homes are durable before their records retire',
    scenarios.interruptedRecovery,
    guard('homes-fence', 'media.pfence();'),
  ],
  [
    'a crash tears at most one checkpoint',
    scenarios.interruptedRecovery,
    guard('checkpoint-fence', 'media.pfence();'),
  ],
  [
    "recovery makes a dead writer's record durable",
    scenarios.interruptedRecovery,
    guard('persist-dead-log', 'this.persistLog(tail, rewrite);'),
  ],
  [
    'a transaction larger than the log commits',
    scenarios.transactionLargerThanTheLog,
    guard('spill-large', 'this.log.holds(bodyBytes)', 'true'),
  ],
  [
    'spilled changes are durable before their record',
    scenarios.transactionLargerThanTheLog,
    guard('spill-fence', 'media.pfence();'),
  ],
  [
    'spilled changes retire before they are overwritten',
    scenarios.transactionLargerThanTheLog,
    guard('retire-spill', 'this.log.checkpoint();'),
  ],
  ['a full heap can still free', scenarios.clearingAFullHeap, guard('spill-reserve', '0.9', '1')],
  [
    'a failed sync is never retried',
    scenarios.failedSync,
    guard('refuse-after-failed-sync', 'this.refusal =', 'const unused ='),
  ],
  [
    'writers agree on durability',
    scenarios.writersThatDisagree,
    guard('same-durability', 'theirs !== modeOf(this.media.plan)', 'false'),
  ],
  [
    'a heap left in process mode is checked after a reboot',
    scenarios.rebootInProcessMode,
    guard('lost-page-cache', '!this.isFromThisPageCache(checkpoint)', 'false'),
  ],
  [
    'a stronger mode first flushes what a weaker one left',
    scenarios.strongerDurabilityAfterAKill,
    guard('sync-old-mode', 'wasOpen', 'false'),
  ],
  [
    'closing flushes what process mode left',
    scenarios.closeInProcessMode,
    guard('sync-before-closed', 'this.syncEverything();'),
  ],
  [
    'an abort restores the cache of classes',
    scenarios.classOfAnAbortedTransaction,
    guard('forget-classes', 'this.classes.forgetUndone()', '0'),
  ],
  [
    'an abort does not give its ids out again',
    scenarios.objectOfAnAbortedTransaction,
    guard('unique-ids', 'control.lastId = id;'),
  ],
  [
    'an abort restores the frontier',
    scenarios.frontierOfAnAbortedTransaction,
    guard('restore-frontier', 'memory.refresh();'),
  ],
  [
    'a superblock never precedes its heap',
    scenarios.interruptedCreation,
    guard('erase-superblock', 'head.bytes.fill(0, 0, ', 'void (0, '),
  ],
  [
    'an upgrade is durable, one superblock at a time',
    upgrades.interruptedUpgrade,
    guard('upgrade-sync', 'media.sync(at,', 'void (at,'),
  ],
  [
    'version 2 never precedes its checksums',
    upgrades.interruptedUpgrade,
    guard('upgrade-sums-first', 'media.sync(0,', 'void (0,'),
  ],
  [
    'a new block holds all that its checksum covers',
    sums.newBlockOverLeftovers,
    guard('whole-new-blocks', 'shadows.dirty[shadow] = ~0;'),
  ],
  [
    'no checksum vouches for a half-written spare',
    sums.halfWrittenSpare,
    guard('unknown-sums-first', 'this.commitSums(regions, UNKNOWN_SUMS);'),
  ],
  [
    "a killed writer's spare is durable before it is summed",
    sums.spareOfAKilledWriter,
    guard('flush-before-sum', 'media.pfence();'),
  ],
  [
    "recovery sums a dead writer's low-level stores",
    storeOverALoggedWord,
    guard('sum-after-stores', 'engine.unlogged.sumAllRegions()', '0'),
  ],
  [
    'a copy of a busy heap is checked',
    sums.copyOfABusyHeap,
    guard('copied-while-open', 'mode !== ', 'false && mode !== '),
  ],
  [
    'an upgrade never tears the only superblock',
    upgrades.upgradeWithOneSuperblock,
    guard('upgrade-torn-copy-first', 'isIntactSuperblock(head, COPIES[1])', 'true'),
  ],
  [
    'the format never changes under another program',
    upgrades.upgradeBesideAReader,
    guard('upgrade-alone', 'media.writable', 'false'),
  ],
];

async function rigWithout(...guards) {
  mkdirSync(join(core, 'build'), { recursive: true });
  const folder = mkdtempSync(join(core, 'build', 'unguarded-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  cpSync(join(core, 'dist'), join(folder, 'dist'), {
    recursive: true,
    filter: (path) => !/\.(map|ts)$/.test(path),
  });

  for (const { tag, code, replacement } of guards) {
    const path = join(folder, 'dist', TAGS.find((found) => found.tag === tag).file);
    const source = readFileSync(path, 'utf8');
    const at = source.indexOf(code, source.indexOf(`@guard ${tag}`));
    expect(at, `"${code}" follows the tag ${tag}`).toBeGreaterThan(0);
    writeFileSync(path, source.slice(0, at) + replacement + source.slice(at + code.length));
  }
  return loadRig(pathToFileURL(join(folder, 'dist/')));
}

test('each tag in the source is there once, and has its row', () => {
  const sorted = (guards) => guards.map(({ tag }) => tag).sort();
  expect(sorted(TAGS)).toEqual(sorted(HAZARDS.map(([, , removed]) => removed)));
});

const SCENARIOS = new Set([aftermath.killedCompaction, ...HAZARDS.map(([, scenario]) => scenario)]);

test.each([...SCENARIOS].map((scenario) => [scenario.name, scenario]))(
  '%s does no harm, and its heap lives on',
  async (_, scenario) => {
    const rig = await loadRig();
    expect(() => livingOn(rig, scenario)).not.toThrow();
  },
);

test.each(HAZARDS)('%s, but not without its guard', async (_, scenario, removed) => {
  const rig = await rigWithout(removed);
  expect(() => scenario(rig)).toThrow(
    expect.not.objectContaining({ name: expect.stringMatching(/^(Type|Reference)Error/) }),
  );
});

const HARM = /neither the last commit|damaged|deep-equal/;

test('a commit after a killed compaction is lost without both of the guards that cover it', async () => {
  const rig = await rigWithout(COMPACTION_CHECKPOINT, RECOVERY_CHECKPOINT);
  expect(() => aftermath.killedCompaction(rig)).toThrow(HARM);
});

describe.each(['cache-line', 'msync'])('on %s media the random mix', (flush) => {
  const options = { flush, seed: 1, steps: 150, imagesPerFence: 2 };

  test('fails without the commit fence', async () => {
    const rig = await rigWithout(COMMIT_FENCE);
    expect(() => simulate(rig, { ...options, watchesLog: false })).toThrow(HARM);
  });

  test("fails without a compaction's checkpoint", async () => {
    const rig = await rigWithout(COMPACTION_CHECKPOINT);
    // Not every run has a compaction that cuts off blocks which live records name.
    const runs = () => {
      for (const seed of [2, 5, 1, 3, 4]) simulate(rig, { ...options, seed, imagesPerFence: 0 });
    };
    expect(runs).toThrow(/past the frontier/);
  });
});
