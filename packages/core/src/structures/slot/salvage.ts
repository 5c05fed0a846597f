import { unlessDamaged } from '../../common/errors.js';
import { isCell } from '../../engine/format/blocks.js';
import { Bytes, type Address } from '../../engine/format/units.js';
import type { StructureContext } from '../contract/context.js';
import { tableEnd } from './rows.js';

/** A slot that looks sound by itself, as the last of the best run of such slots that do not overlap. */
interface Candidate {
  readonly rank: number;
  readonly slot: Address;
  /** Where its value ends in the payload. */
  readonly end: number;
  readonly score: number;
  readonly previous: Candidate | undefined;
}

/**
 * The slots of a damaged row by their ranks, with `undefined` for each that cannot be trusted. One bad
 * offset or length makes two slots disagree, so this keeps as many as lie in order without overlapping.
 * Among rivals it prefers the one whose value ends just where the next slot starts.
 */
export function trustedSlots(
  { rows, slots }: StructureContext,
  holder: Address,
  table: number,
  count: number,
): (Address | undefined)[] {
  const capacity = isCell(holder) ? rows.capacityOf(holder) : Infinity;
  const candidates: Candidate[] = [];
  let best: Candidate | undefined;
  const bestBefore = (start: number): Candidate | undefined => {
    if (best === undefined || best.end <= start) return best;
    return candidates.filter(({ end }) => end <= start).sort((a, b) => b.score - a.score)[0];
  };
  for (let rank = 0; rank < count && tableEnd(holder, table, count) < capacity; rank++) {
    const start = rows.startOf(holder, table, rank);
    if (start < tableEnd(holder, table, count)) continue;
    const slot = unlessDamaged(() => rows.slotAt(holder, table, rank));
    if (slot === undefined || !rows.fits(slot, capacity - start)) continue;
    const end = start + slots.sizeOf(slot);
    const isSnug =
      rank + 1 < count
        ? end === rows.startOf(holder, table, rank + 1)
        : capacity - end < Bytes.Word;
    const previous = bestBefore(start);
    const score = (previous?.score ?? 0) + count + Number(isSnug);
    const candidate = { rank, slot, end, score, previous };
    candidates.push(candidate);
    if (best === undefined || score > best.score) best = candidate;
  }
  const trusted = Array<Address | undefined>(count).fill(undefined);
  for (; best !== undefined; best = best.previous) trusted[best.rank] = best.slot;
  return trusted;
}
