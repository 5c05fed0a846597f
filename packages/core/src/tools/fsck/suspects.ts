// Says what lies in the bytes that fail their checksum.
import { DamageError, unlessDamaged } from '../../common/errors.js';
import { AllocationSet } from '../../engine/allocator/allocation-set.js';
import { isCell } from '../../engine/format/blocks.js';
import { blockOf, Bytes, NO_ADDRESS, startOf, type Address } from '../../engine/format/units.js';
import type { Structures } from '../../structures/registry.js';
import type { Mismatch } from './mismatches.js';
import { RootPaths } from './root-paths.js';

const MOST_PATHS_SHOWN = 5;

/** A mismatch, in words. */
export interface Suspect {
  readonly block: number;
  /** The way to the object that lies there, if there is just one and a root leads to it. */
  readonly path?: string;
  readonly message: string;
}

/** How many objects have bytes in a range, and the first few of them. */
interface Occupants {
  count: number;
  last: Address;
  readonly shown: Address[];
}

/** Within a read. It walks the whole heap, through whatever is readable. */
export function describeMismatches(
  structures: Structures,
  mismatches: readonly Mismatch[],
): Suspect[] {
  if (mismatches.length === 0) return [];
  const occupants = findOccupants(structures, mismatches);
  const rootPaths = new RootPaths(
    structures,
    occupants.flatMap(({ shown }) => shown),
  );
  return mismatches.map((mismatch, index) => {
    const { count, shown } = occupants[index];
    const paths = shown.flatMap((object) => rootPaths.to(object) ?? []);
    const place = { block: blockOf(mismatch.start), message: inWords(mismatch) };
    if (count === 0) return place;
    if (count === 1 && paths.length === 1) return { ...place, path: paths[0] };
    const list = paths.length === 0 ? '' : `, such as ${paths.join(', ')}`;
    return { ...place, message: `${place.message}; objects there: ${count}${list}` };
  });
}

function inWords({ start, end, bit }: Mismatch): string {
  if (bit === undefined) return `bytes ${start} to ${end - 1} fail their checksum`;
  return `bit ${bit} of byte ${start} has flipped, by its checksum`;
}

function findOccupants(structures: Structures, mismatches: readonly Mismatch[]): Occupants[] {
  const { allocations, slots, memory } = structures;
  const occupants = mismatches.map((): Occupants => ({ count: 0, last: NO_ADDRESS, shown: [] }));
  const seen = new AllocationSet(memory.blockCount);
  let owner = NO_ADDRESS;
  const noteRange = (from: Address, bytes: number): void => {
    for (let index = 0; index < mismatches.length; index++) {
      const { start, end } = mismatches[index];
      const found = occupants[index];
      if (from >= end || from + bytes <= start || found.last === owner) continue;
      found.last = owner;
      if (found.count++ < MOST_PATHS_SHOWN) found.shown.push(owner);
    }
  };
  const notePart = (part: Address): void => {
    if (part === NO_ADDRESS) return;
    // A damaged tree may lead to one allocation again and again.
    if (!memory.contains(part) || !seen.add(part)) throw new DamageError('a link is broken');
    if (isCell(part)) return noteRange(part, allocations.cellBytes(part));
    for (const block of allocations.blocksOf(part)) noteRange(startOf(block), Bytes.Block);
  };
  unlessDamaged(() =>
    allocations.forEachObject((object) => {
      owner = object;
      unlessDamaged(() =>
        structures.walk(object, (slot) => notePart(slots.blobOf(slot)), notePart),
      );
    }),
  );
  return occupants;
}
