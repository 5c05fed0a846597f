import { hasCode, unlessDamaged } from '../../common/errors.js';
import type { Engine } from '../../engine/engine.js';
import { Mode, type Checkpoint } from '../../engine/format/checkpoint.js';
import { Bytes, startOf } from '../../engine/format/units.js';
import { forEachChange, redoInShadow, type Body } from '../../engine/wal/changes.js';
import { commitsAfter } from '../fsck/head.js';
import type { Losses } from './losses.js';

interface Survivors {
  readonly records: Body[];
  /** How many commits are missing, and how many of the records come before the last gap. */
  missing: number;
  beforeLastGap: number;
}

/** Replays, in private, what is left of the log. Returns whether that was all of it. */
export function replayWhatIsLeft(engine: Engine, losses: Losses): boolean {
  const checkpoint = unlessDamaged(() => engine.log.checkpoints.current());
  if (checkpoint === undefined) {
    losses.add('no checkpoint is intact, so any commits that only the log held are lost');
    return false;
  }
  if (checkpoint.mode === Mode.Closed) return true;
  const { records, missing, beforeLastGap } = findSurvivors(engine, checkpoint);
  // While the page cache lasts the homes have every commit, and a record from before a gap would
  // only take back what a missing one wrote.
  const homesAreCurrent = engine.log.checkpoints.isFromThisPageCache(checkpoint);
  for (const changes of records.slice(homesAreCurrent ? beforeLastGap : 0)) redo(engine, changes);
  if (missing === 0) return true;
  const effect = homesAreCurrent
    ? 'but had already been applied'
    : 'and may be lost, or half applied';
  losses.add(`some commits cannot be read from the log, ${effect}: ${missing}`);
  return false;
}

function findSurvivors(engine: Engine, checkpoint: Checkpoint): Survivors {
  const { records } = engine.log;
  const survivors: Survivors = { records: [], missing: 0, beforeLastGap: 0 };
  const noteGap = (commits: number): void => {
    survivors.missing += commits;
    if (commits > 0) survivors.beforeLastGap = survivors.records.length;
  };
  let { offset: end, sequence } = checkpoint;
  const isLive = (found: number, offset: number): boolean =>
    found >= sequence && (found - sequence) * Bytes.CacheLine <= offset - end;
  for (const offset of records.scan(end, isLive)) {
    const skipped = records.sequenceAt(offset) - sequence;
    const changes = changesAt(engine, offset);
    noteGap(skipped + Number(changes === undefined));
    if (changes !== undefined) survivors.records.push(changes);
    sequence += skipped + 1;
    end = records.offsetAfter(offset);
  }
  noteGap(commitsAfter(engine, end, sequence));
  return survivors;
}

function changesAt({ log }: Engine, offset: number): Body | undefined {
  try {
    const changes = log.records.changesOf(offset);
    forEachChange(changes, () => undefined);
    return changes;
  } catch (error) {
    if (hasCode(error, 'CORRUPT', 'TRUNCATED')) return undefined;
    throw error;
  }
}

function redo({ memory, file }: Engine, changes: Body): void {
  forEachChange(changes, (block, dirty, words) => {
    const start = startOf(block);
    if (start >= file.state && start + Bytes.Block <= file.segments.sizeBytes)
      redoInShadow(memory, block, dirty, changes.segment.ints, words);
  });
}
