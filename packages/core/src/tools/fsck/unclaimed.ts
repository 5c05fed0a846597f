import type { PieceSet } from '../../engine/allocator/allocation-set.js';
import { POOL_KIND } from '../../engine/allocator/pools.js';
import { CELL_BYTES, CELLS_PER_POOL, Header, Pool } from '../../engine/format/blocks.js';
import { rootsAddress } from '../../engine/format/state.js';
import { blockOf, plus, startOf, type Address } from '../../engine/format/units.js';
import { countBits } from '../../engine/wal/changes.js';
import type { Storage } from '../../structures/registry.js';

/** Visits, in the order of the file, each piece that is not claimed when its turn comes. */
export function forEachUnclaimed(
  { memory, pieces }: Storage,
  claimed: PieceSet,
  visit: (piece: Address, classId: number) => void,
): void {
  for (let block = blockOf(rootsAddress(memory.state)); block < memory.blockCount; block++) {
    const start = startOf(block);
    const isPool = memory.u16(start, Header.Kind) === POOL_KIND;
    if (isPool && claimed.cellsIn(start) === countBits(memory.u16(start, Pool.Used))) continue;
    const sizeClass = memory.u8(start, Pool.SizeClass);
    for (let cell = 0; cell < (isPool ? CELLS_PER_POOL[sizeClass] : 1); cell++) {
      const piece = isPool ? plus(start, Pool.Cells + cell * CELL_BYTES[sizeClass]) : start;
      const classId = claimed.has(piece) ? 0 : pieces.classAt(piece);
      if (classId !== 0) visit(piece, classId);
    }
  }
}
