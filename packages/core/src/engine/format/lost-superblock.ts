// What can still be told of a heap that has lost both superblocks.
import type { Segment } from '../media/segments.js';
import { Chain, ClassId, Header } from './blocks.js';
import { NO_KEY } from './hash.js';
import { Region } from './regions.js';
import { ROOTS_ID, rootsAddress } from './state.js';
import { FIRST_FORMAT_VERSION, LARGEST_LOG_BYTES, SMALLEST_LOG_BYTES } from './superblock.js';
import { Bytes, type Address } from './units.js';

/** The real key is gone, and with it the means to verify a checkpoint, a record or a key's hash. */
export const UNKNOWN_IDENTITY = {
  version: FIRST_FORMAT_VERSION,
  uuid: '00000000-0000-0000-0000-000000000000',
  key: NO_KEY,
};

/** Only the map of roots has id 1, and it lies at a fixed distance from the log's end. */
export function findLogBytes(head: Segment): number | undefined {
  const largest = Math.min(LARGEST_LOG_BYTES, head.bytes.length - Region.Log - Bytes.Page);
  for (let logBytes = SMALLEST_LOG_BYTES; logBytes <= largest; logBytes += Bytes.Page) {
    const roots = rootsAddress((Region.Log + logBytes) as Address);
    const isMap = head.view.getUint16(roots, true) === (ClassId.Map | Header.Valid);
    if (isMap && head.u48(roots + Chain.Mark) === ROOTS_ID) return logBytes;
  }
  return undefined;
}
