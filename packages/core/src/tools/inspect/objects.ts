// Reads objects and values for display. A value that is a reference is shown by its object's title.
import { DamageError } from '../../common/errors.js';
import {
  blockOf,
  Bytes,
  NO_ADDRESS,
  offsetInBlock,
  type Address,
  type ObjectId,
} from '../../engine/format/units.js';
import type { Listing } from '../../structures/contract/listing.js';
import {
  absent,
  constant,
  damaged,
  number,
  type Reading,
} from '../../structures/contract/readings.js';
import { structureOf } from '../../structures/registry.js';
import { FIELD_BYTES, isSlotType, type TypeName } from '../../structures/slot/fields.js';
import { BINARY_TYPES, Slot, Tag } from '../../structures/slot/layout.js';
import { malformedSlot } from '../../structures/slot/packed-slots.js';
import type { Slots } from '../../structures/slot/slots.js';
import { decodeBytes, type Reference, type Value } from '../../structures/slot/values.js';
import type { Inspection } from './inspection.js';

export interface InspectedObject extends Reference {
  /** The allocation that has its contents: its own, unless it forwards. */
  readonly body: Address;
  /** The class that its name comes from. */
  readonly classId: number;
  /** Its class, with its size if it is a collection, and a note if it is invalid. */
  readonly title: string;
  readonly isCollection: boolean;
  readonly listing: Listing;
}

/** A reference to the object that starts at an address, if one does. */
export function referenceTo({ structures }: Inspection, address: Address): Reference | undefined {
  const { allocations } = structures;
  if (!allocations.isObject(allocations.classAt(address))) return undefined;
  return { address, id: allocations.mark as ObjectId };
}

/** The object that a reference leads to, unless it has been freed. Throws if it is damaged. */
export function objectAt(
  { structures, classes }: Inspection,
  reference: Reference,
): InspectedObject | undefined {
  const { allocations, slots, bodies } = structures;
  const { id } = reference;
  const address = slots.locate(reference.address, id);
  if (address === NO_ADDRESS) return undefined;
  const validity = allocations.valid ? '' : ' (invalid)';
  const body = bodies.behind(address);
  const bodyClassId = allocations.classOf(body);
  const classId = (body !== address && bodies.ordinaryClassOf(address)) || bodyClassId;
  const structure = structureOf(bodyClassId);
  if (structure.payloadBytes === undefined && classes.layout(bodyClassId) === undefined)
    throw new DamageError(`class ${bodyClassId} has no descriptor`, blockOf(body));

  allocations.requirePayload(body, structures.payloadBytesOf(bodyClassId));
  const listing = structure.list(structures.accessorOf(bodyClassId), body);
  const isCollection = structure.container !== 'object';
  const title = `${classes.nameOf(classId)}${isCollection ? `(${listing.size})` : ''}${validity}`;
  return { address, id, body, classId, title, isCollection, listing };
}

/** Enough for a line of any terminal. */
const LINE_BYTES = 512;

const EMPTY_TEXTS: Partial<Record<TypeName, string>> = { string: '""', ref: 'null' };

/** The field, element or slot at an address. Of a long value it reads only the first bytes. */
export function readValue(
  inspection: Inspection,
  at: Address,
  type: TypeName = 'any',
  mostBytes = LINE_BYTES,
): Reading {
  const { slots, fields, rows } = inspection.structures;
  const bytes = FIELD_BYTES[type];
  return inspection.attempt(() => {
    if (!isSlotType(type)) return readingOf(fields.read(at, { type, bytes, isSlot: false }));
    const fits = slots.isPacked(at)
      ? rows.fits(at, Infinity)
      : offsetInBlock(at) + bytes <= Bytes.Block;
    if (!fits) throw malformedSlot(at);
    const tag = slots.tagOf(at);
    if (tag === Tag.Empty) return absent(EMPTY_TEXTS[type] ?? 'empty');
    if (tag >= Tag.FirstBytes)
      return { ...readBytes(slots, at, bytes, mostBytes), link: slots.blobOf(at) || undefined };
    if (bytes < Slot.Bytes && !slots.isPacked(at)) throw malformedSlot(at);
    if (tag !== Tag.Reference) return readingOf(slots.read(at) as Value);
    const object = objectAt(inspection, slots.referenceIn(at));
    if (object === undefined) return absent('null (freed)');
    const { address, id, title } = object;
    return { kind: 'object', text: title, link: address, object: { address, id } };
  }, damaged);
}

function readingOf(value: Value): Reading {
  if (typeof value === 'number' || typeof value === 'bigint') return number(value);
  return constant(
    value instanceof Date ? (value.toJSON() ?? 'Invalid Date') : `${value as boolean}`,
  );
}

function readBytes(slots: Slots, slot: Address, width: number, mostBytes: number): Reading {
  const [tag, length] = [slots.tagOf(slot), slots.lengthOf(slot, width)];
  const shown = Math.min(length, mostBytes);
  const segment = slots.readStart(slot, shown);
  const more = shown < length ? '…' : '';
  if (tag >= Tag.FirstBinary) {
    const hex = segment.bytes.toString('hex', 0, shown).replace(/../g, ' $&');
    return constant(`${BINARY_TYPES[tag - Tag.FirstBinary][0]}, ${length} B${hex}${more}`);
  }
  const value = decodeBytes(tag, segment, 0, shown) as string | bigint;
  if (typeof value === 'string') return { kind: 'string', text: JSON.stringify(value) + more };
  return { kind: 'number', text: more === '' ? `${value}n` : `a bigint of ${length} bytes` };
}
