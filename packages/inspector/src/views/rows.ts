// Puts the rows of an object into words.
import { damaged, objectAt, readValue } from '@pnvm/core/internal';
import type {
  Address,
  Listing,
  Position,
  Reading,
  Reference,
  Inspection,
  InspectedObject,
} from '@pnvm/core/internal';
import { count } from '../text/figures.js';
import { fit, span, widthOf, type Line, type Span } from '../text/lines.js';

/** A preview shows no more of an object's rows. */
const PREVIEWED_ROWS = 12;

export interface ShownRow {
  /** The name of a field, an index or a key. A member of a set has none. */
  readonly label?: Span;
  /** How a program would go from the object to the value. */
  readonly step: string;
  readonly key?: Reading;
  readonly value: Reading;
  readonly type?: string;
  /** Where the value lies. */
  readonly place?: Address;
}

export const spanOf = ({ text, kind }: Reading): Span => span(text, kind);

/** The object, or else what to say in its place. */
export function findObject(
  inspection: Inspection,
  reference: Reference,
): InspectedObject | Reading {
  const freed: Reading = { kind: 'absent', text: 'This object has been freed.' };
  return inspection.attempt(() => objectAt(inspection, reference) ?? freed, damaged);
}

export function readRow(
  inspection: Inspection,
  listing: Listing,
  position: Position,
  mostBytes?: number,
): ShownRow {
  const { index } = position;
  const indexed = { label: span(String(index), 'dim'), step: `[${index}]` };
  const read = (): ShownRow => {
    const { name, key: keySlot, value: place, damage, type, holes = 1 } = listing.row(position);
    const value = damage
      ? confirmed(inspection, damage)
      : place && readValue(inspection, place, type, mostBytes);
    if (keySlot !== undefined) {
      const key = readValue(inspection, keySlot, 'any', mostBytes);
      if (!value) return { step: `[${key.text}]`, key, value: key, place: keySlot };
      return { label: spanOf(key), step: `[${key.text}]`, key, value, place };
    }
    if (!value) return { ...indexed, value: { kind: 'absent', text: describeHoles(holes, type) } };
    if (name === undefined) return { ...indexed, value, type, place };
    return { label: span(name), step: name, value, type, place };
  };
  return inspection.attempt(read, (damage) => ({ ...indexed, value: damaged(damage) }));
}

/** What looks like damage may only be a commit that came between two reads. */
function confirmed(inspection: Inspection, damage: Error): Reading {
  return inspection.attempt(() => {
    throw damage;
  }, damaged);
}

function describeHoles(holes: number, type: string): string {
  return count(holes, type === 'any' ? 'empty element' : 'unwritten element');
}

/** The first rows of a listing, as far as they can be read. */
export function firstRows(inspection: Inspection, listing: Listing, most: number): ShownRow[] {
  const rows: ShownRow[] = [];
  const next = (position?: Position): Position | undefined =>
    inspection.attempt(
      () => (position ? listing.step(position, 1) : listing.first()),
      () => undefined,
    );
  for (let position = next(); position && rows.length < most; position = next(position))
    rows.push(readRow(inspection, listing, position));
  return rows;
}

/** A value on one line. An object shows its class, and then its contents to about this width. */
export function preview(inspection: Inspection, value: Reading, width: number): Line {
  const object = value.object && findObject(inspection, value.object);
  if (object === undefined || !('listing' in object)) return [spanOf(value)];
  const { listing, isCollection } = object;
  const isList = isCollection && listing.isIndexed;
  const line = value.text === 'Object' ? [] : [spanOf(value), span(' ')];
  line.push(span(isList ? '[' : '{', 'dim'));
  for (const [index, row] of firstRows(inspection, listing, PREVIEWED_ROWS + 1).entries()) {
    if (index > 0) line.push(span(', ', 'dim'));
    if (index === PREVIEWED_ROWS || widthOf(line) > width) return [...line, span('…', 'dim')];
    if (row.label && !isList) line.push(span(`${row.label.text}: `, 'dim'));
    line.push(spanOf(row.value));
  }
  return [...line, span(isList ? ']' : '}', 'dim')];
}

/** Rows in two columns: the labels, and previews of the values. */
export function tabulate(inspection: Inspection, rows: readonly ShownRow[], width: number): Line[] {
  const widest = Math.max(0, ...rows.map(({ label }) => (label ? widthOf([label]) : 0)));
  const labelWidth = Math.min(widest, Math.floor(width * 0.4));
  return rows.map(({ label, value }) => [
    ...(label ? [...fit([label], labelWidth), span('  ')] : []),
    ...preview(inspection, value, width - labelWidth),
  ]);
}
