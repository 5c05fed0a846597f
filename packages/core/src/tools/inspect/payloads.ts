import { DamageError } from '../../common/errors.js';
import type { Allocations } from '../../engine/allocator/allocations.js';
import { Chain, isCell, payloadOf } from '../../engine/format/blocks.js';
import { blockOf, plus, startOf, type Address } from '../../engine/format/units.js';
import { Segment } from '../../engine/media/segments.js';
import type { Memory } from '../../engine/memory/memory.js';

/** No value is shown at greater length, and no descriptor is anywhere near it. */
const LONGEST_COPY_BYTES = 2 ** 24;

/** Where an allocation's payload starts, if the allocation has room for this much. */
export function requirePayload(
  allocations: Allocations,
  allocation: Address,
  bytes: number,
): Address {
  if (!isCell(allocation) || allocations.headCapacity(allocation) >= bytes)
    return payloadOf(allocation);
  throw new DamageError('a piece is too small for its contents', blockOf(allocation));
}

/** A copy of the first `length` bytes of an allocation's payload. */
export function readPayload(
  memory: Memory,
  allocations: Allocations,
  allocation: Address,
  length: number,
): Segment {
  if (length > Math.min(memory.spanBytes, LONGEST_COPY_BYTES))
    throw new DamageError('a value is longer than its room', blockOf(allocation));
  const copy = Segment.allocate(length);
  let at = requirePayload(allocations, allocation, length);
  for (let done = 0; done < length; done += Chain.PayloadBytes) {
    if (done > 0)
      at = plus(startOf(allocations.requireSlave(allocation, blockOf(at))), Chain.Payload);
    const position = memory.forRead(at);
    const end = position + Math.min(length - done, Chain.PayloadBytes);
    memory.segment.bytes.copy(copy.bytes, done, position, end);
  }
  return copy;
}
