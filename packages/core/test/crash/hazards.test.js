// Every guard against a hazard has a scenario that passes with it, and fails in a build without it.
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as aftermath from './aftermath-scenarios.js';
import { checkpoints } from './checkpoints.js';
import { livingOn } from './living-on.js';
import { orderedStores, storeOverALoggedWord, storesOfAKilledWriter } from './object-scenarios.js';
import { loadRig } from './rig.js';
import * as scenarios from './scenarios.js';
import { simulate } from './simulation.js';

const core = fileURLToPath(new URL('../..', import.meta.url));

/** A guard is found by the comment that explains it. The first `code` after that is replaced. */
const guard = (file, comment, code, replacement = ';') => ({ file, comment, code, replacement });

const COMMIT_FENCE = guard('log/redo-log', 'The commit point', 'media.pfence();');
const COMPACTION_CHECKPOINT = guard('upkeep/compact', 'past the frontier', 'log.checkpoint()', '0');
const RECOVERY_CHECKPOINT = guard(
  'log/recovery',
  'replay a record over them',
  'this.overlayPassesFrontier()',
  'false',
);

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
    guard('lazy/open-lazies', 'killed at its commit point', 'turn.tryTake()', 'false'),
  ],
  [
    'replay spares what was written to a spare',
    snapshots,
    guard('storage/binary-updates', 'before the blob was spare', 'log.checkpoint();'),
  ],
  [
    'a spare is durable before it is swapped in',
    snapshots,
    guard('storage/binary-updates', 'spare half written', 'this.engine.media.pfence()', '0'),
  ],
  [
    'replay spares a low-level store',
    storeOverALoggedWord,
    guard('log/direct', 'older record over a store', 'this.logged.covers(block, dirty)', 'false'),
  ],
  [
    'a low-level store never precedes its flag',
    orderedStores,
    guard('log/direct', 'without the flag', 'transactions.commit();'),
  ],
  [
    'low-level stores are durable when their call returns',
    orderedStores,
    guard('log/direct', 'must not find a store missing', 'this.pwbAll();'),
  ],
  [
    "recovery makes a dead writer's low-level stores durable",
    storesOfAKilledWriter,
    guard('upkeep/recover', "killed writer's low-level", 'engine.syncEverything()', '0'),
  ],
  ['a commit is durable before it is applied', scenarios.smallCommit, COMMIT_FENCE],
  [
    'the file has grown before a record names it',
    scenarios.growth,
    guard('allocator/block-supply', 'past the end of the file', 'media.grow(', 'media.reserve('),
  ],
  [
    'replay spares an unlogged value in reused blocks',
    scenarios.largeValueInReusedBlocks,
    guard('log/fresh-blocks', 'earlier life', 'this.log.checkpoint();'),
  ],
  [
    'the free list outlasts an unlogged value that never commits',
    scenarios.largeValueInReusedBlocks,
    guard('log/fresh-blocks', 'link in the free list', '~HEADER_WORD', '~0'),
  ],
  [
    'an unlogged value is durable before its record',
    scenarios.largeValueInNewBlocks,
    guard('log/fresh-blocks', 'whose contents are missing', 'media.pfence();'),
  ],
  [
    'a torn record is rejected',
    scenarios.smallCommit,
    guard('log/recovery', 'a torn one fails', 'records.isIntact(offset)', 'true'),
  ],
  [
    'a record of an earlier lap is rejected',
    scenarios.recordsOfAnEarlierLap,
    guard('log/recovery', 'an earlier lap', 'records.sequenceAt(offset) === sequence', 'true'),
  ],
  [
    'a discarded record stays discarded',
    scenarios.tornRecordCompletedLater,
    guard('log/recovery', 'settle(', 'this.eraseRecordAt(tail.offset);'),
  ],
  [
    "a checkpoint covers another runtime's writes",
    scenarios.checkpointOfAnothersWrites,
    guard(
      'log/redo-log',
      'other runtimes dirtied',
      'offset = control.logStart;',
      'offset = Math.max(0, control.logTail - 64);',
    ),
  ],
  [
    'homes are durable before their records retire',
    scenarios.interruptedRecovery,
    guard('log/redo-log', 'never reached their homes', 'media.pfence();'),
  ],
  [
    'a crash tears at most one checkpoint',
    scenarios.interruptedRecovery,
    guard('log/checkpoints', 'must find one copy whole', 'media.pfence();'),
  ],
  [
    "recovery makes a dead writer's record durable",
    scenarios.interruptedRecovery,
    guard('log/recovery', 'settle(', 'this.persistLog(tail, rewrite);'),
  ],
  [
    'a transaction larger than the log commits',
    scenarios.transactionLargerThanTheLog,
    guard('log/commit', 'commitLarge() {', 'this.log.holds(bodyBytes)', 'true'),
  ],
  [
    'spilled changes are durable before their record',
    scenarios.transactionLargerThanTheLog,
    guard('log/commit', 'changes which are missing', 'media.pfence();'),
  ],
  [
    'spilled changes retire before they are overwritten',
    scenarios.transactionLargerThanTheLog,
    guard('log/commit', 'need them again', 'this.log.checkpoint();'),
  ],
  [
    'a full heap can still free',
    scenarios.clearingAFullHeap,
    guard('allocator/block-supply', 'frees the whole heap', '0.9', '1'),
  ],
  [
    'a failed sync is never retried',
    scenarios.failedSync,
    guard('log/turn', 'refuses only its next fence', 'this.refusal =', 'const unused ='),
  ],
  [
    'writers agree on durability',
    scenarios.writersThatDisagree,
    guard('log/engine', 'join() {', 'theirs !== modeOf(this.media.plan)', 'false'),
  ],
  [
    'a heap left in process mode is checked after a reboot',
    scenarios.rebootInProcessMode,
    guard(
      'log/checkpoints',
      'isFromLostPageCache(checkpoint) {',
      '!this.isFromThisPageCache(checkpoint)',
      'false',
    ),
  ],
  [
    'a stronger mode first flushes what a weaker one left',
    scenarios.strongerDurabilityAfterAKill,
    guard('log/recovery', 'const unflushedBytes', 'wasOpen', 'false'),
  ],
  [
    'closing flushes what process mode left',
    scenarios.closeInProcessMode,
    guard('log/engine', 'marked closed', 'this.syncEverything();'),
  ],
  [
    'an abort restores the cache of classes',
    scenarios.classOfAnAbortedTransaction,
    guard('objects/class-table', 'afterRollback', 'this.forgetUndone()', '0'),
  ],
  [
    'an abort does not give its stamps out again',
    scenarios.objectOfAnAbortedTransaction,
    guard('allocator/allocator', 'Never repeats', 'control.lastStamp = stamp;'),
  ],
  [
    'an abort restores the frontier',
    scenarios.frontierOfAnAbortedTransaction,
    guard('log/transactions', 'rollBack(shadowCount, undoBytes) {', 'memory.refresh();'),
  ],
  [
    'a superblock never precedes its heap',
    scenarios.interruptedCreation,
    guard('format/initialize', "earlier heap's superblock", 'head.bytes.fill(0, 0, ', 'void (0, '),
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

  for (const { file, comment, code, replacement } of guards) {
    const path = join(folder, 'dist', `${file}.js`);
    const source = readFileSync(path, 'utf8');
    expect(source).toContain(comment);
    const at = source.indexOf(code, source.indexOf(comment));
    expect(at, `"${code}" follows "${comment}"`).toBeGreaterThan(0);
    writeFileSync(path, source.slice(0, at) + replacement + source.slice(at + code.length));
  }
  return loadRig(pathToFileURL(join(folder, 'dist/')));
}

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
    expect(() => simulate(rig, { ...options, imagesPerFence: 0 })).toThrow(/past the frontier/);
  });
});
