import { DamageError, PnvmError } from '../../common/errors.js';
import { ClassId, Header, isCell, payloadOf } from '../../engine/format/blocks.js';
import { blockOf, Bytes, plus, type Address } from '../../engine/format/units.js';
import type { StructureContext } from '../contract/context.js';
import type { Mover } from '../contract/structure.js';
import { Reference } from '../slot/values.js';

/**
 * The payload of an object that forwards. An instance of an ordinary class always does.
 *
 *     | body: u40 | 0 | the class id of its ordinary class, or 0: u16 |
 */
export const enum ForwardField {
  Body = 0,
  OrdinaryClass = 6,
  Bytes = 8,
}

/** A reference that remembers where its object's contents lay, and their class, at `epoch`. */
export interface Located extends Reference {
  body: Address;
  bodyClassId: number;
  epoch: number;
}

/**
 * Finds an object's body, the allocation that holds its contents. That is the object's own, until it
 * needs another layout: its address must not change, so it then forwards to a new body.
 */
export class Bodies {
  constructor(private readonly context: StructureContext) {}

  /** Brings `object` up to date, and refuses one that is gone. */
  of(object: Located): Address {
    if (object.epoch !== this.context.memory.epoch) this.findAgain(object);
    return object.body;
  }

  /** For an object that is known to live, and to have this class in its header. */
  behind(object: Address, classId = this.context.allocations.classAt(object)): Address {
    if (classId !== ClassId.Forward) return object;
    const { memory, allocations } = this.context;
    const body = memory.address(payloadOf(object), ForwardField.Body);
    const bodyClassId = allocations.classAt(body);
    const isBody =
      bodyClassId >= ClassId.FirstDescribed || DICTIONARY_CLASSES.includes(bodyClassId);
    if (isBody && allocations.mark === 0 && allocations.valid) return body;
    throw new DamageError('an object forwards to something that is not a body', blockOf(object));
  }

  /** The class of a live object's body. */
  classOf(object: Address): number {
    return this.context.allocations.classOf(this.behind(object));
  }

  /** For an object that forwards: the id of its ordinary class, or 0. */
  ordinaryClassOf(object: Address): number {
    return this.context.memory.u16(payloadOf(object), ForwardField.OrdinaryClass);
  }

  /** A new instance of an ordinary class. Its body has no id, so no reference can lead to that. */
  createOrdinary(ordinaryId: number, body: Address): Reference {
    const { memory, allocator } = this.context;
    const id = allocator.newId();
    const object = allocator.allocate(ClassId.Forward, ForwardField.Bytes, id);
    memory.setAddress(payloadOf(object), ForwardField.Body, body);
    memory.setU16(payloadOf(object), ForwardField.OrdinaryClass, ordinaryId);
    return new Reference(object, id);
  }

  /** Gives an object a new body. Whatever the old one owned must have been moved or freed. */
  replace(object: Address, oldBody: Address, newBody: Address): void {
    const { memory, allocator } = this.context;
    if (oldBody === object) {
      if (isCell(object)) allocator.resizeCell(object, ForwardField.Bytes);
      else allocator.resizeChain(object, ForwardField.Bytes);
      allocator.setClass(object, ClassId.Forward);
      memory.zero(payloadOf(object), ForwardField.Bytes);
    } else {
      allocator.free(oldBody);
    }
    memory.setAddress(payloadOf(object), ForwardField.Body, newBody);
  }

  /** Offers the mover the body of an object that forwards. */
  relocate(object: Address, mover: Mover): void {
    mover.moveByAddress(plus(payloadOf(object), ForwardField.Body));
  }

  /** Makes an object's old place a marker, which references follow until they are all updated. */
  leaveMarker(old: Address, moved: Address): void {
    const { memory } = this.context;
    memory.setU16(old, Header.Kind, ClassId.Moved | Header.Valid);
    memory.zero(payloadOf(old), Bytes.Word);
    memory.setAddress(payloadOf(old), 0, moved);
    memory.epoch++;
  }

  private findAgain(object: Located): void {
    const { slots, allocations, memory } = this.context;
    const classId = slots.classOfLive(object.address, object.id);
    if (classId === 0) throw freed();
    object.body = this.behind(object.address, classId);
    object.bodyClassId = classId === ClassId.Forward ? allocations.classOf(object.body) : classId;
    object.epoch = memory.epoch;
  }
}

/** The bodies of plain objects that have no shape. */
const DICTIONARY_CLASSES: readonly number[] = [ClassId.Dictionary, ClassId.BareDictionary];

export function freed(what = 'This object'): PnvmError {
  return new PnvmError(
    'FREED',
    `${what} no longer exists: it was freed, or the transaction that made it was undone.`,
  );
}
