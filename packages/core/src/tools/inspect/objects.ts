import { DamageError } from '../../common/errors.js';
import { blockOf, NO_ADDRESS, type Address } from '../../engine/format/units.js';
import type { Listing } from '../../structures/contract/listing.js';
import { structureOf } from '../../structures/registry.js';
import type { Reference } from '../../structures/slot/values.js';
import type { Inspection } from './inspection.js';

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
