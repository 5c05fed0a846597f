import { LockWord } from '../../engine/concurrency/mutex.js';
import { DURABILITY_OF, Mode } from '../../engine/format/checkpoint.js';
import { State } from '../../engine/format/state.js';
import { Bytes } from '../../engine/format/units.js';
import type { Survey } from './inspection.js';

export interface Writer {
  readonly seat: number;
  /** As its own namespace counts. */
  readonly processId: number;
  readonly holdsLock: boolean;
}

/** The figures of a heap that take no walk to find. */
export interface Vitals {
  /** By all writers. It wraps round at 2³². */
  readonly commits: number;
  readonly fileBytes: number;
  readonly usedBytes: number;
  readonly freeBytes: number;
  readonly maxBytes: number;
  readonly logBytes: number;
  /** How much of the log the next checkpoint will retire. */
  readonly liveLogBytes: number;
  readonly writers: readonly Writer[];
  /** That of the writers, or of the last ones if they did not close the heap. */
  readonly durability: string | undefined;
}

export function readVitals(survey: Survey): Vitals {
  survey.catchUp();
  const { memory, control, presence, media, log } = survey;
  const { logBytes } = survey.volume.superblock;
  const owner = control.lockWord() & LockWord.SeatMask;
  const mode = survey.attempt(
    () => log.checkpoints.current().mode,
    () => Mode.Closed,
  );
  const liveLogBytes = mode === Mode.Closed ? 0 : control.logTail - control.logStart;
  return {
    commits: control.commits >>> 0,
    fileBytes: media.size(),
    usedBytes: memory.u48(memory.state, State.UsedBytes),
    freeBytes: memory.u32(memory.state, State.FreeCount) * Bytes.Block,
    maxBytes: memory.u48(memory.state, State.MaxBytes),
    logBytes,
    liveLogBytes: Math.max(0, Math.min(liveLogBytes, logBytes)),
    writers: presence.otherSeats().map((seat) => ({
      seat,
      processId: control.processAt(seat),
      holdsLock: seat === owner,
    })),
    durability: DURABILITY_OF[mode] || undefined,
  };
}
