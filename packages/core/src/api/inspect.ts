import { Inspection } from '../tools/inspect/inspection.js';
import { mediaAt } from './open.js';
import { DEFAULT_LOCK_TIMEOUT_MS } from './options.js';

/** Opens a read-only view of the raw blocks of a heap, however damaged it is. */
export function inspectHeap(path: string, lockTimeoutMs = DEFAULT_LOCK_TIMEOUT_MS): Inspection {
  const media = mediaAt(path, false, { durability: 'auto' });
  try {
    return new Inspection(media, lockTimeoutMs);
  } catch (error) {
    media.close();
    throw error;
  }
}
