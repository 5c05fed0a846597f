import { State } from '../engine/format/state.js';
import type { Flush } from '../engine/media/media.js';
import type { Attachment } from './attachment.js';

export interface HeapStats {
  /** The size of the file or device. */
  readonly fileBytes: number;
  /** The part of it that objects take, with their indexes. */
  readonly usedBytes: number;
  readonly maxBytes: number;
  /** The transactions that this handle has committed. */
  readonly commits: number;
  /** How often this handle has waited for the medium: a fence, an `msync` or the like. */
  readonly fences: number;
  /** The collections that this handle has run. */
  readonly collections: number;
  readonly flush: Flush;
  /** Why that flush is used, as a sentence for people. */
  readonly flushReason: string;
  /** The worst that an acknowledged commit survives. */
  readonly survives: 'power loss' | 'process crash';
}

/** Within a read. */
export function readStats({ engine, maintenance }: Attachment): HeapStats {
  const { memory, media, transactions } = engine;
  return {
    usedBytes: memory.readState(State.UsedBytes),
    fileBytes: media.size(),
    maxBytes: memory.readState(State.MaxBytes),
    commits: transactions.commits,
    fences: media.fences,
    collections: maintenance.collections,
    flush: media.plan.flush,
    flushReason: media.plan.reason,
    survives: media.plan.survives,
  };
}
