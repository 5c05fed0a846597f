import { LockWord } from '../../engine/concurrency/mutex.js';
import { DURABILITY_OF, Mode } from '../../engine/format/checkpoint.js';
import { State } from '../../engine/format/state.js';
import { Bytes } from '../../engine/format/units.js';
import type { Inspection } from './inspection.js';

export interface Writer {
  readonly writerSlot: number;
  /** In the writer's own PID namespace. */
  readonly processId: number;
  readonly holdsLock: boolean;
}

/** The figures of a heap that take no walk to find. */
export interface Vitals {
  /** The commits of all writers. The count wraps round at 2³². */
  readonly commits: number;
  readonly fileBytes: number;
  readonly usedBytes: number;
  readonly freeBytes: number;
  readonly maxBytes: number;
  readonly logBytes: number;
  /** How much of the log the next checkpoint will retire. */
  readonly liveLogBytes: number;
  readonly writers: readonly Writer[];
  /** The durability of the writers, or of the last ones if they did not close the heap. */
  readonly durability: string | undefined;
}

export function readVitals(inspection: Inspection): Vitals {
  inspection.catchUp();
  const { memory, control, locks, media, log } = inspection.engine;
  const { logBytes } = inspection.file.superblock;
  const owner = control.lockWord() & LockWord.WriterSlotMask;
  const mode = inspection.tryRead(() => log.checkpoints.current().mode) ?? Mode.Closed;
  const liveLogBytes = mode === Mode.Closed ? 0 : control.logTail - control.logStart;
  return {
    commits: control.commits >>> 0,
    fileBytes: media.size(),
    usedBytes: memory.readState(State.UsedBytes),
    freeBytes:
      (memory.u32(memory.state, State.FreeCount) +
        memory.u32(memory.state, State.FreeChainBlocks)) *
      Bytes.Block,
    maxBytes: memory.readState(State.MaxBytes),
    logBytes,
    liveLogBytes: Math.max(0, Math.min(liveLogBytes, logBytes)),
    writers: locks.otherWriterSlots().map((writerSlot) => ({
      writerSlot,
      processId: control.processAt(writerSlot),
      holdsLock: writerSlot === owner,
    })),
    durability: DURABILITY_OF[mode] || undefined,
  };
}
