import { readValue } from '@pnvm/core/internal';
import type { Position, Scan, Inspection, InspectedObject } from '@pnvm/core/internal';
import { plainText } from '../text/lines.js';
import { preview, readRow } from './rows.js';

/** A search sees this much of a key. */
const SEARCHED_BYTES = 4096;

const ROWS_PER_YIELD = 64;

export interface Search {
  readonly query: string;
  readonly from: Position;
  readonly direction: 1 | -1;
}

/**
 * Finds the next row whose key or name has some text in it, in any letter case, going round at the
 * end. An array has no keys, so there it looks at the preview of each element.
 */
export function* searchRows(
  inspection: Inspection,
  { listing, isCollection }: InspectedObject,
  { query, from, direction }: Search,
): Scan<Position | undefined> {
  const wanted = query.toLowerCase();
  const textAt = (position: Position): string => {
    if (isCollection && listing.isIndexed) {
      const { value } = readRow(inspection, listing, position, SEARCHED_BYTES);
      return plainText(preview(inspection, value, SEARCHED_BYTES));
    }
    const { key, name = '' } = listing.row(position);
    return key === undefined ? name : readValue(inspection, key, 'any', SEARCHED_BYTES).text;
  };
  const orNothing = <T>(read: () => T): T | undefined => inspection.attempt(read, () => undefined);

  let position: Position | undefined = from;
  for (let rows = 0, hasGoneRound = false; position !== undefined; rows++) {
    const last: Position = position;
    position = orNothing(() => listing.step(listing.resume(last) ?? last, direction));
    if (position === undefined && !hasGoneRound) {
      hasGoneRound = true;
      position = orNothing(() => (direction > 0 ? listing.first() : listing.last()));
    }
    const next = position;
    if (next === undefined) break;
    if (orNothing(() => textAt(next).toLowerCase().includes(wanted))) return next;
    if (hasGoneRound && (next.index - from.index) * direction >= 0) break;
    if (rows % ROWS_PER_YIELD === 0) yield Math.min(1, rows / listing.size);
  }
  return undefined;
}
