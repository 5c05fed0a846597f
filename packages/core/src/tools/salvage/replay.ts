import { hasCode, unlessDamaged } from '../../common/errors.js';
import type { Engine } from '../../engine/engine.js';
import { Mode } from '../../engine/format/checkpoint.js';
import { isBlockOfSums } from '../../engine/format/sums.js';
import { Bytes, startOf } from '../../engine/format/units.js';
import { forEachChange, redoInShadow, type Body } from '../../engine/wal/changes.js';
import { commitsAfter } from '../fsck/head.js';
import type { Losses } from './losses.js';

/** Replays the readable records of the log into shadows. Returns whether none was missing. */
export function replayWhatIsLeft(engine: Engine, losses: Losses): boolean {
  const { checkpoints, records } = engine.log;
  const checkpoint = unlessDamaged(() => checkpoints.current());
  if (checkpoint === undefined) {
    losses.add('no checkpoint is intact, so any commits that only the log held are lost');
    return false;
  }
  if (checkpoint.mode === Mode.Closed) return true;
  const homesAreCurrent = checkpoints.isFromThisPageCache(checkpoint);
  let toReplay: Body[] = [];
  let missing = 0;
  const noteGap = (commits: number): void => {
    missing += commits;
    // While the page cache lasts the homes have every commit, and a record from before a gap would
    // only take back what a missing one wrote.
    if (commits > 0 && homesAreCurrent) toReplay = [];
  };

  let { offset: end, sequence } = checkpoint;
  const isLive = (found: number, offset: number): boolean =>
    found >= sequence && (found - sequence) * Bytes.CacheLine <= offset - end;
  for (const offset of records.scan(end, isLive)) {
    const skipped = records.sequenceAt(offset) - sequence;
    const changes = changesAt(engine, offset);
    noteGap(skipped + Number(changes === undefined));
    if (changes !== undefined) toReplay.push(changes);
    sequence += skipped + 1;
    end = records.offsetAfter(offset);
  }
  noteGap(commitsAfter(engine, end, sequence));

  for (const changes of toReplay) redo(engine, changes);
  if (missing === 0) return true;
  const effect = homesAreCurrent
    ? 'but had already been applied'
    : 'and may be lost, or half applied';
  losses.add(`some commits cannot be read from the log, ${effect}: ${missing}`);
  return false;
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
    if (
      (start >= file.state || isBlockOfSums(block)) &&
      start + Bytes.Block <= file.segments.sizeBytes
    )
      redoInShadow(memory, block, dirty, changes.segment.ints, words);
  });
}
