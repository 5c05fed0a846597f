// Checks what lies before the blocks: the superblocks, the checkpoints and the log.
import type { Engine } from '../../engine/engine.js';
import { Mode } from '../../engine/format/checkpoint.js';
import type { HeapFile } from '../../engine/format/heap-file.js';
import { COPIES, Region } from '../../engine/format/regions.js';
import { firstIntactSuperblock, SuperblockField } from '../../engine/format/superblock.js';
import { Bytes } from '../../engine/format/units.js';
import { isHalfUpgraded } from '../../engine/format/upgrade.js';
import type { Findings } from './findings.js';

/** The bytes of the superblock that counts, and the offsets of the copies that differ from it. */
export function compareSuperblocks({ head }: HeapFile): { sound: Buffer; damaged: number[] } {
  const bytesAt = (at: number): Buffer => head.bytes.subarray(at, at + SuperblockField.End);
  const copies = COPIES.map((copy) => copy + Region.Superblock);
  const sound = bytesAt(firstIntactSuperblock(head) ?? Region.Superblock);
  return { sound, damaged: copies.filter((at) => !sound.equals(bytesAt(at))) };
}

/**
 * How many commits the last writer acknowledged after those that end at this place in the log. Lost
 * records at the log's end look like no records at all, and only the control region tells of them.
 */
export function commitsAfter({ control, file }: Engine, offset: number, sequence: number): number {
  const commits = control.sequence - sequence;
  const areRecords =
    control.logTail <= file.superblock.logBytes &&
    commits * Bytes.CacheLine <= control.logTail - offset;
  return areRecords ? Math.max(0, commits) : 0;
}

export function checkHead(engine: Engine, findings: Findings): void {
  const { file, log, recovered } = engine;
  for (const at of compareSuperblocks(file).damaged) {
    if (isHalfUpgraded(file, at)) {
      const message = 'an upgrade of the format was cut short, and the next writer finishes it';
      findings.notice('unfinished-upgrade', message);
      continue;
    }
    const message = `copy ${COPIES.indexOf(at) + 1} of the superblock is not intact`;
    findings.damage('superblock', message, at / Bytes.Block, 'mend');
  }
  const checkpoints = log.checkpoints.copies();
  if (checkpoints.includes(undefined)) {
    findings.notice(
      'checkpoint',
      'one copy of the checkpoint is torn; the next writer replaces it',
    );
  }
  if (checkpoints.some((copy) => copy !== undefined && copy.mode > Mode.EmulatedDax)) {
    findings.damage('log', 'the checkpoint has an unknown mode');
  }
  if (recovered.clean) return;
  const commits = `commits to replay: ${recovered.replayedRecords}`;
  findings.notice(
    'unreplayed-log',
    `the heap was not closed, and was checked as it will recover; ${commits}`,
  );
  if (!engine.media.writable && !log.checkpoints.outlivedPageCache()) checkTail(engine, findings);
}

function checkTail(engine: Engine, findings: Findings): void {
  const { records, checkpoints } = engine.log;
  const { offset, sequence } = records.followLive(checkpoints.current());
  const missing = commitsAfter(engine, offset, sequence);
  // A writer that has attached since may have moved the tail on.
  if (missing === 0 || engine.locks.othersAreAttached()) return;
  const block = Math.floor((Region.Log + offset) / Bytes.Block);
  findings.damage('log', `acknowledged commits are missing from the log's end: ${missing}`, block);
}
