import { DamageError } from '../../common/errors.js';
import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import { blockOf, type Address } from '../../engine/format/units.js';
import { SortedListing } from '../../structures/btree/listing.js';
import type { Listing } from '../../structures/contract/listing.js';
import { TableListing } from '../../structures/hash/listing.js';
import { COLLECTION_NAMES, isSortedClass, isTableClass } from '../../structures/kinds.js';
import { Forward } from '../../structures/layouts.js';
import { arrayListing, fixedArrayListing } from '../../structures/radix/listing.js';
import type { Reference } from '../../structures/slot/values.js';
import type { Inspection } from './inspection.js';
import { FieldListing } from './listings/fields.js';

export interface InspectedObject extends Reference {
  /** The allocation that has its contents: its own, unless it forwards. */
  readonly body: Address;
  /** The class that its name comes from. */
  readonly classId: number;
  /** Its class, with its size if it is a collection, and a word if it is invalid. */
  readonly title: string;
  readonly isCollection: boolean;
  readonly listing: Listing;
}

/** The object that a reference leads to, unless it has been freed. Throws if it is damaged. */
export function objectAt(
  inspection: Inspection,
  reference: Reference,
): InspectedObject | undefined {
  const { memory, allocations, classes } = inspection;
  const { id } = reference;
  const hasMoved = allocations.classAt(reference.address) === ClassId.Moved;
  const address = hasMoved ? memory.address(payloadOf(reference.address), 0) : reference.address;
  const ownClassId = allocations.classAt(address);
  if (ownClassId < ClassId.FirstObject || allocations.mark !== id) return undefined;
  const validity = allocations.valid ? '' : ' (invalid)';

  const forwards = ownClassId === ClassId.Forward;
  const body = forwards ? memory.address(payloadOf(address), Forward.Body) : address;
  const bodyClassId = allocations.classAt(body);
  if (forwards && (bodyClassId < ClassId.Dictionary || allocations.mark !== 0))
    throw new DamageError('an object forwards to something that is not a body', blockOf(address));
  const ordinaryId = forwards ? memory.u16(payloadOf(address), Forward.OrdinaryClass) : 0;
  const classId = ordinaryId || bodyClassId;

  const listing = listingOf(inspection, body, bodyClassId);
  const isCollection = COLLECTION_NAMES.has(bodyClassId);
  const title = `${classes.nameOf(classId)}${isCollection ? `(${listing.size})` : ''}${validity}`;
  return { address, id, body, classId, title, isCollection, listing };
}

function listingOf(inspection: Inspection, body: Address, classId: number): Listing {
  if (classId === ClassId.Array) return arrayListing(inspection, body);
  if (classId === ClassId.FixedArray) return fixedArrayListing(inspection, body);
  if (isSortedClass(classId)) return new SortedListing(inspection, body, classId);
  if (isTableClass(classId)) return new TableListing(inspection, body, classId);
  const layout = inspection.classes.layout(classId);
  if (layout !== undefined) return new FieldListing(inspection, body, layout);
  throw new DamageError(`class ${classId} has no descriptor`, blockOf(body));
}
