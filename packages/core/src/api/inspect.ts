import { Survey } from '../tools/inspect/inspection.js';
import { mediaAt } from './open.js';
import { DEFAULT_LOCK_TIMEOUT_MS } from './options.js';

/** Opens a read-only view of the raw blocks of anything that can still be told to be a heap. */
export function surveyHeap(path: string, lockTimeoutMs = DEFAULT_LOCK_TIMEOUT_MS): Survey {
  const media = mediaAt(path, false, { durability: 'auto' });
  try {
    return new Survey(media, lockTimeoutMs);
  } catch (error) {
    media.close();
    throw error;
  }
}
