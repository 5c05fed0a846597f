// Walks over the whole heap. Each yields often, so that its caller can do other things, or give up.
import { DamageError } from '../../common/errors.js';
import { PieceSet } from '../../engine/allocator/allocation-set.js';
import { POOL_KIND } from '../../engine/allocator/pools.js';
import {
  CELL_BYTES,
  CELLS_PER_POOL,
  ClassId,
  Header,
  isCell,
  Pool,
} from '../../engine/format/blocks.js';
import {
  blockOf,
  Bytes,
  plus,
  startOf,
  type Address,
  type Block,
  type Stamp,
} from '../../engine/format/units.js';
import { FIELD_BYTES, type Descriptor } from '../../structures/class-table/descriptor.js';
import type { Position } from '../../structures/contract/listing.js';
import { Slot, Tag } from '../../structures/slot/layout.js';
import type { Reference } from '../../structures/slot/values.js';
import type { Survey } from './inspection.js';
import { objectAt, type SurveyedObject } from './objects.js';
import { referenceIn } from './values.js';

/** Long work. It yields how much of itself is done, from 0 to 1. */
export type Scan<Result = void> = Generator<number, Result>;

/** The blocks, rows or pieces between two yields. */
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
  survey: Survey,
  target: Reference,
  found: (referrer: Referrer) => void,
): Scan {
  const refers = (slot: Address | undefined): boolean => {
    if (slot === undefined || survey.memory.u8(slot, Slot.Tag) !== Tag.Reference) return false;
    const id = referenceIn(survey, slot);
    return id.stamp === target.stamp && objectAt(survey, id)?.address === target.address;
  };
  return eachObject(survey, function* ({ address, stamp, listing }) {
    if (!listing.mayRefer) return;
    for (let position = listing.first(); position; position = listing.step(position, 1)) {
      const row = survey.attempt(listing.row.bind(listing, position), () => undefined);
      const holder = { address, stamp };
      if (refers(row?.key)) found({ holder, position, isKey: true });
      if (row && FIELD_BYTES[row.type] === Slot.Bytes && refers(row.value))
        found({ holder, position, isKey: false });
      yield;
    }
  });
}

/** The object that a piece is, or belongs to. */
export function* findOwner(survey: Survey, piece: Address): Scan<Reference | undefined> {
  const { pieces } = survey;
  if (pieces.classAt(piece) >= ClassId.FirstObject && pieces.mark !== 0)
    return { address: piece, stamp: pieces.mark as Stamp };
  const seen = new PieceSet(survey.frontier);
  let owner: Reference | undefined;
  const scan = eachObject(survey, function* (object) {
    for (const part of piecesOf(object, seen)) {
      if (part === piece) owner = { address: object.address, stamp: object.stamp };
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
export function* measureClasses(survey: Survey, measures: Map<number, ClassMeasure>): Scan {
  const { classes, pieces } = survey;
  const add = (id: number, place: Address): ClassMeasure => {
    const [name, descriptor] = [classes.nameOf(id), classes.layout(id)?.descriptor];
    const measure = { id, name, descriptor, place, objects: 0, bytes: 0 };
    measures.set(id, measure);
    return measure;
  };
  for (let id: number = ClassId.FirstDescribed; id < classes.endId; id++) {
    const block = survey.attempt(classes.blockOf.bind(classes, id), () => 0 as Block);
    add(id, startOf(block) || survey.volume.state);
    if (id % STRIDE === 0) yield 0;
  }
  const seen = new PieceSet(survey.frontier);
  yield* eachObject(survey, function* (object) {
    if (object.address === survey.roots.address) return;
    const measure = measures.get(object.classId) ?? add(object.classId, object.address);
    measure.firstObject ??= { address: object.address, stamp: object.stamp };
    measure.objects++;
    for (const piece of piecesOf(object, seen)) {
      if (isCell(piece)) measure.bytes += pieces.cellBytes(piece) ?? 0;
      else
        for (const blocks = pieces.blocksOf(piece); !blocks.next().done; yield)
          measure.bytes += Bytes.Block;
      yield;
    }
  });
}

function* piecesOf({ address, body, listing }: SurveyedObject, seen: PieceSet): Generator<Address> {
  yield address;
  if (body !== address) yield body;
  for (const part of listing.parts()) {
    if (!seen.add(part)) throw new DamageError('a piece has two owners', blockOf(part));
    yield part;
  }
}

/** Runs `visit` on every object, in the order of the file, as far as the object can be read. */
function* eachObject(survey: Survey, visit: (object: SurveyedObject) => Generator<void>): Scan {
  const first = blockOf(survey.roots.address);
  const end = survey.frontier;
  let steps = 0;
  for (let block = first; block < end; block++) {
    const done = (block - first) / (end - first);
    if (++steps % STRIDE === 0) yield done;
    for (const id of objectsIn(survey, block)) {
      try {
        const object = objectAt(survey, id);
        if (object === undefined) continue;
        for (const walk = visit(object); !walk.next().done;) if (++steps % STRIDE === 0) yield done;
      } catch (error) {
        // Under a writer, the object may have been freed and its space reused since the last yield.
        if (!(error instanceof DamageError) && !survey.isLive) throw error;
      }
    }
  }
}

function objectsIn({ memory, pieces }: Survey, block: Block): Reference[] {
  const start = startOf(block);
  if (!memory.contains(start)) return [];
  const isPool = memory.u16(start, Header.Kind) === POOL_KIND;
  const sizeClass = memory.u8(start, Pool.SizeClass);
  const objects: Reference[] = [];
  for (let cell = 0; cell < (isPool ? CELLS_PER_POOL[sizeClass] : 1); cell++) {
    const address = isPool ? plus(start, Pool.Cells + cell * CELL_BYTES[sizeClass]) : start;
    if (pieces.classAt(address) >= ClassId.FirstObject && pieces.mark !== 0)
      objects.push({ address, stamp: pieces.mark as Stamp });
  }
  return objects;
}
