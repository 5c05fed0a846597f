// Repairs in place a heap whose blocks disagree with their checksums.
import type { Engine } from '../../engine/engine.js';
import { Bytes } from '../../engine/format/units.js';
import { SegmentSize } from '../../engine/media/segments.js';
import { compareSums } from '../fsck/mismatches.js';

/** Within the outermost transaction. The sums are already those of the right bits, so nothing is logged. */
export function flipBitsBack(engine: Engine): void {
  const { file, media, memory } = engine;
  for (const { start, bit } of compareSums(engine)?.mismatches ?? []) {
    if (bit === undefined) continue;
    file.segments.holding(start).bytes[start & SegmentSize.Mask] ^= 1 << bit;
    engine.transactions.guard(() => media.sync(start - (start % Bytes.Word), Bytes.Word));
  }
  memory.refresh();
}

/** Within the outermost transaction: has the checksums vouch for the blocks as they now are. */
export function acceptBlocks(engine: Engine): void {
  const { transactions, unlogged } = engine;
  transactions.commit();
  if (!compareSums(engine)?.mismatches.length) return;
  transactions.guard(() => {
    engine.syncEverything();
    unlogged.sumAllRegions();
  });
}
