import type { AllocationSet } from '../../engine/allocator/allocation-set.js';
import { POOL_KIND } from '../../engine/allocator/pools.js';
import { CELL_BYTES, CELLS_PER_POOL, Header, Pool } from '../../engine/format/blocks.js';
import { rootsAddress } from '../../engine/format/state.js';
import { blockOf, plus, startOf, type Address } from '../../engine/format/units.js';
import { countBits } from '../../engine/wal/changes.js';
import type { Structures } from '../../structures/registry.js';

/** Visits, in the order of the file, each allocation that is not claimed when its turn comes. */
export function forEachUnclaimed(
  { memory, allocations }: Structures,
  claimed: AllocationSet,
  visit: (allocation: Address, classId: number) => void,
): void {
  for (let block = blockOf(rootsAddress(memory.state)); block < memory.blockCount; block++) {
    const start = startOf(block);
    const isPool = memory.u16(start, Header.Kind) === POOL_KIND;
    if (isPool && claimed.cellsIn(start) === countBits(memory.u16(start, Pool.Used))) continue;
    const sizeClass = memory.u8(start, Pool.SizeClass);
    for (let cell = 0; cell < (isPool ? CELLS_PER_POOL[sizeClass] : 1); cell++) {
      const allocation = isPool ? plus(start, Pool.Cells + cell * CELL_BYTES[sizeClass]) : start;
      const classId = claimed.has(allocation) ? 0 : allocations.classAt(allocation);
      if (classId !== 0) visit(allocation, classId);
    }
  }
}
