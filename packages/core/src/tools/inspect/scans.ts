// Walks over the whole heap. Each yields often, so that its caller can do other things, or give up.
import { DamageError } from '../../common/errors.js';
import { AllocationSet } from '../../engine/allocator/allocation-set.js';
import { ClassId, isCell } from '../../engine/format/blocks.js';
import {
  blockOf,
  Bytes,
  NO_ADDRESS,
  startOf,
  type Address,
  type Block,
  type ObjectId,
} from '../../engine/format/units.js';
import type { Descriptor } from '../../structures/class-table/descriptor.js';
import type { Position } from '../../structures/contract/listing.js';
import type { Structures } from '../../structures/registry.js';
import { FIELD_BYTES } from '../../structures/slot/fields.js';
import { Slot, Tag } from '../../structures/slot/layout.js';
import type { Reference } from '../../structures/slot/values.js';
import type { Inspection } from './inspection.js';
import { objectAt, referenceTo, type InspectedObject } from './objects.js';

/** A long walk, which yields its progress, from 0 to 1. */
export type Scan<Result = void> = Generator<number, Result>;

/** The blocks, rows or allocations between two yields. */
export const STRIDE = 256;

export interface Referrer {
  readonly holder: Reference;
  readonly position: Position;
  /** Whether the reference is the row's key. */
  readonly isKey: boolean;
}

export interface ClassMeasure {
  readonly id: number;
  readonly name: string;
  readonly descriptor: Descriptor | undefined;
  /** Where its descriptor lies, or else its first object. */
  readonly place: Address;
  firstObject?: Reference;
  objects: number;
  /** With the values and indexes that the objects own. */
  bytes: number;
}

/** Reports each reference to an object, from reachable and unreachable holders alike. */
export function findReferrers(
  inspection: Inspection,
  target: Reference,
  found: (referrer: Referrer) => void,
): Scan {
  const refers = (slot: Address | undefined): boolean => {
    const { slots } = inspection.structures;
    if (slot === undefined || slots.tagOf(slot) !== Tag.Reference) return false;
    const reference = slots.referenceIn(slot);
    return (
      reference.id === target.id && objectAt(inspection, reference)?.address === target.address
    );
  };
  return eachObject(inspection, function* ({ address, id, listing }) {
    if (!listing.mayRefer) return;
    for (let position = listing.first(); position; position = listing.step(position, 1)) {
      const row = inspection.tryRead(listing.row.bind(listing, position));
      const holder = { address, id };
      if (refers(row?.key)) found({ holder, position, isKey: true });
      if (row && FIELD_BYTES[row.type] === Slot.Bytes && refers(row.value))
        found({ holder, position, isKey: false });
      yield;
    }
  });
}

/** The object that an allocation is, or belongs to. */
export function* findOwner(
  inspection: Inspection,
  allocation: Address,
): Scan<Reference | undefined> {
  let owner = referenceTo(inspection, allocation);
  if (owner !== undefined) return owner;
  const seen = new AllocationSet(inspection.frontier);
  const scan = eachObject(inspection, function* (object) {
    for (const part of allocationsOf(inspection.structures, object, seen)) {
      if (part === allocation) owner = { address: object.address, id: object.id };
      yield;
    }
  });
  for (const done of scan) {
    if (owner !== undefined) break;
    yield done;
  }
  return owner;
}

/** Fills `measures`, by class id, with every described class and every other that has objects. */
export function* measureClasses(inspection: Inspection, measures: Map<number, ClassMeasure>): Scan {
  const { classes, structures } = inspection;
  const { allocations } = structures;
  const add = (id: number, place: Address): ClassMeasure => {
    const [name, descriptor] = [classes.nameOf(id), classes.layout(id)?.descriptor];
    const measure = { id, name, descriptor, place, objects: 0, bytes: 0 };
    measures.set(id, measure);
    return measure;
  };
  for (let id: number = ClassId.FirstDescribed; id < classes.endId; id++) {
    const copy = inspection.tryRead(() => structures.classes.copyOf(id, 0));
    add(id, copy || inspection.file.state);
    if (id % STRIDE === 0) yield 0;
  }
  const seen = new AllocationSet(inspection.frontier);
  yield* eachObject(inspection, function* (object) {
    if (object.address === inspection.roots.address) return;
    const measure = measures.get(object.classId) ?? add(object.classId, object.address);
    measure.firstObject ??= { address: object.address, id: object.id };
    measure.objects++;
    for (const allocation of allocationsOf(inspection.structures, object, seen)) {
      if (isCell(allocation)) measure.bytes += allocations.cellBytes(allocation) ?? 0;
      else
        for (const blocks = allocations.blocksOf(allocation); !blocks.next().done; yield)
          measure.bytes += Bytes.Block;
      yield;
    }
  });
}

/** All that an object owns, with the blobs of its slots. */
function* allocationsOf(
  structures: Structures,
  { address, body }: InspectedObject,
  seen: AllocationSet,
): Generator<Address> {
  const { slots, allocations } = structures;
  const found: Address[] = [];
  const noteBlob = (slot: Address): void => {
    const blob = slots.blobOf(slot);
    if (blob !== NO_ADDRESS && allocations.classAt(blob) === ClassId.Blob) found.push(blob);
  };
  function* drain(): Generator<Address> {
    for (const part of found.splice(0)) {
      if (!seen.add(part)) throw new DamageError('a piece has two owners', blockOf(part));
      yield part;
    }
  }
  yield* new Set([address, body]);
  for (const part of structures.accessorOf(allocations.classOf(body)).walk(body, noteBlob)) {
    found.push(part);
    yield* drain();
  }
  yield* drain();
}

/** Runs `visit` on every object, in the order of the file, as far as the object can be read. */
function* eachObject(
  inspection: Inspection,
  visit: (object: InspectedObject) => Generator<void>,
): Scan {
  const first = blockOf(inspection.roots.address);
  const end = inspection.frontier;
  let steps = 0;
  for (let block = first; block < end; block++) {
    const done = (block - first) / (end - first);
    if (++steps % STRIDE === 0) yield done;
    for (const reference of objectsIn(inspection, block)) {
      try {
        const object = objectAt(inspection, reference);
        if (object === undefined) continue;
        for (const walk = visit(object); !walk.next().done;) if (++steps % STRIDE === 0) yield done;
      } catch (error) {
        // Under a writer, the object may have been freed and its space reused since the last yield.
        if (!(error instanceof DamageError) && !inspection.isLive) throw error;
      }
    }
  }
}

function objectsIn({ memory, structures: { allocations } }: Inspection, block: Block): Reference[] {
  const objects: Reference[] = [];
  if (!memory.contains(startOf(block))) return objects;
  allocations.forEachIn(block, (address, classId) => {
    if (allocations.isObject(classId)) objects.push({ address, id: allocations.mark as ObjectId });
  });
  return objects;
}
