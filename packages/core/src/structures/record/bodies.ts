import { DamageError, PnvmError } from '../../common/errors.js';
import { ClassId, isCell, payloadOf } from '../../engine/format/blocks.js';
import { blockOf, type Address } from '../../engine/format/units.js';
import type { Handle } from '../../objects/handle.js';
import { Forward } from '../layouts.js';
import type { Structures } from '../registry.js';

/**
 * Finds an object's body, the allocation that holds its contents. That is the object's own allocation, until
 * it needs another layout: its address must not change, so it then forwards to a new body.
 */
export class Bodies {
  /** The class of the body that was last found. */
  classId = 0;

  constructor(private readonly structures: Structures) {}

  of(handle: Handle): Address {
    if (handle.epoch !== this.structures.memory.epoch) this.findAgain(handle);
    this.classId = handle.bodyClassId;
    return handle.body;
  }

  /** For an object that is known to live, and to have this class in its header. */
  behind(object: Address, classId: number): Address {
    this.classId = classId;
    if (classId !== ClassId.Forward) return object;
    const { memory, allocations } = this.structures;
    const body = memory.address(payloadOf(object), Forward.Body);
    this.classId = allocations.classAt(body);
    if (this.classId >= ClassId.Dictionary && allocations.mark === 0 && allocations.valid)
      return body;
    throw new DamageError('an object forwards to something that is not a body', blockOf(object));
  }

  /** A body for `replace`. It has no id, so no reference can lead to it. */
  allocate(classId: number, payloadBytes: number): Address {
    return this.structures.allocator.allocate(classId, payloadBytes, 0);
  }

  /** Gives an object a new body. Whatever the old one owned must have been moved or freed. */
  replace(object: Address, oldBody: Address, newBody: Address): void {
    const { memory, allocator } = this.structures;
    if (oldBody === object) {
      if (!isCell(object)) allocator.resizeChain(object, Forward.Bytes);
      allocator.setClass(object, ClassId.Forward);
      memory.zero(payloadOf(object), Forward.Bytes);
    } else {
      allocator.free(oldBody);
    }
    memory.setAddress(payloadOf(object), Forward.Body, newBody);
  }

  private findAgain(handle: Handle): void {
    const classId = this.structures.slots.classOfLive(handle.address, handle.id);
    if (classId === 0) throw freed();
    handle.body = this.behind(handle.address, classId);
    handle.bodyClassId = this.classId;
    handle.epoch = this.structures.memory.epoch;
  }
}

export function freed(what = 'This object'): PnvmError {
  return new PnvmError(
    'FREED',
    `${what} no longer exists: it was freed, or the transaction that made it was undone.`,
  );
}
