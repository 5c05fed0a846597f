import { NumberList } from '../../common/number-list.js';
import type { Engine } from '../../engine/engine.js';
import { Chain, ClassId, payloadOf } from '../../engine/format/blocks.js';
import {
  blockOf,
  Bytes,
  NO_ADDRESS,
  startOf,
  type Address,
  type Block,
} from '../../engine/format/units.js';
import { SegmentSize, type Segment } from '../../engine/media/segments.js';
import type { Handle } from '../../objects/store/store.js';
import type { Structures } from '../../structures/registry.js';
import { Slot, type BinaryType } from '../../structures/slot/layout.js';
import {
  binaryTag,
  binaryTypeOf,
  byteLengthOf,
  bytesOf,
  type Binary,
} from '../../structures/slot/values.js';
import { BOX } from './boxes.js';

/** Below this, logging every byte costs less than the fences that a spare takes. */
const LARGE_BYTES = 64 * Bytes.KiB;

/** Logging a block takes about this many times as long as copying it. */
const COST_OF_LOGGING = 16;

/** Binary data, divided into the parts that the blocks of a chain hold. */
class Parts {
  readonly count: number;
  private readonly length: number;
  private readonly ints: Int32Array;

  constructor(private readonly value: Binary) {
    const isAligned = ArrayBuffer.isView(value) && value.byteOffset % 4 === 0;
    const { buffer, byteOffset, byteLength } = isAligned ? value : alignedBytesOf(value);
    this.length = byteLength;
    this.ints = new Int32Array(buffer, byteOffset, byteLength >>> 2);
    this.count = Math.ceil(byteLength / Chain.PayloadBytes);
  }

  lengthOf(part: number): number {
    return Math.min(this.length - part * Chain.PayloadBytes, Chain.PayloadBytes);
  }

  equals(part: number, { bytes, ints }: Segment, position: number): boolean {
    const start = part * Chain.PayloadBytes;
    const length = this.lengthOf(part);
    const own = this.ints;
    const end = (start + length) >>> 2;
    let from = start >>> 2;
    let to = position >>> 2;
    // Four at a time take 6% off a checkpoint of 15,000 unchanged arrays.
    for (; from + 4 <= end; from += 4, to += 4) {
      const low = (own[from] ^ ints[to]) | (own[from + 1] ^ ints[to + 1]);
      const high = (own[from + 2] ^ ints[to + 2]) | (own[from + 3] ^ ints[to + 3]);
      if ((low | high) !== 0) return false;
    }
    for (; from < end; from++, to++) if (own[from] !== ints[to]) return false;
    for (let at = length & ~3; at < length; at++)
      if (bytesOf(this.value)[start + at] !== bytes[position + at]) return false;
    return true;
  }

  copy(part: number, { bytes, ints }: Segment, position: number): void {
    const start = part * Chain.PayloadBytes;
    const length = this.lengthOf(part);
    const own = this.ints;
    for (let from = start >>> 2, to = position >>> 2; from < (start + length) >>> 2; from++, to++)
      ints[to] = own[from];
    for (let at = length & ~3; at < length; at++)
      bytes[position + at] = bytesOf(this.value)[start + at];
  }
}

function alignedBytesOf(value: Binary): Uint8Array {
  const shown = bytesOf(value);
  return shown.byteOffset % 4 === 0 ? shown : new Uint8Array(shown);
}

/**
 * Within one transaction, brings boxes up to date with binary data that they held before. Where
 * little has changed, it logs just that. Large data that has changed all over goes unlogged into a
 * spare slot, whose contents mean nothing to anyone, and the commit swaps the two.
 */
export class BinaryUpdates {
  /** What `finish` writes into the spares, and all their blocks in the same order. */
  private readonly spareParts: Parts[] = [];
  private readonly spareBlocks = new NumberList<Block>();

  constructor(
    private readonly engine: Engine,
    private readonly structures: Structures,
  ) {}

  /** A transaction may update each box only once, and must then call `finish`. */
  update(box: Handle, field: 'value' | 'span', value: Binary): void {
    const { memory, slots } = this.structures;
    const slot = BOX.slotOf(box, field);
    const blob = this.blobLike(slot, value);
    if (blob === NO_ADDRESS) {
      const spare = BOX.slotOf(box, 'spare');
      if (slots.blobOf(spare) !== NO_ADDRESS) slots.clear(spare);
      return slots.update(slot, value);
    }
    const parts = new Parts(value);
    const mostLogged = value.byteLength < LARGE_BYTES ? Infinity : parts.count / COST_OF_LOGGING;
    if (this.patchAtMost(mostLogged, blob, parts)) return;

    const spare = BOX.slotOf(box, 'spare');
    const spareBlob = this.blobLike(spare, value);
    if (spareBlob === NO_ADDRESS) slots.write(spare, value);
    else this.queueOverwrite(spareBlob, parts);
    memory.setAddress(slot, Slot.Address, slots.blobOf(spare));
    memory.setAddress(spare, Slot.Address, blob);
  }

  finish(): void {
    const { spareParts, spareBlocks } = this;
    if (spareParts.length === 0) return;
    const { file, transactions, unlogged } = this.engine;
    let [spare, part] = [0, 0];
    const writeNext = (index: number): void => {
      if (part === spareParts[spare].count) [spare, part] = [spare + 1, 0];
      const at = startOf(spareBlocks.at(index)) + Chain.Payload;
      spareParts[spare].copy(part++, file.segments.holding(at), at & SegmentSize.Mask);
    };
    transactions.guard(() => unlogged.overwrite(spareBlocks.view(), writeNext));
  }

  /** The slot's blob, if that holds a value of the same type and length. */
  private blobLike(slot: Address, value: Binary): Address {
    const { slots } = this.structures;
    const blob = slots.blobOf(slot);
    const isLike =
      blob !== NO_ADDRESS &&
      slots.tagOf(slot) === binaryTag(binaryTypeOf(value) as BinaryType) &&
      slots.blobs.provenLength(blob, ClassId.Blob) === byteLengthOf(value);
    return isLike ? blob : NO_ADDRESS;
  }

  /** Logs the parts that differ, or writes nothing if there are more than `most`. */
  private patchAtMost(most: number, blob: Address, parts: Parts): boolean {
    const { memory, allocations } = this.structures;
    const changed: [part: number, at: Address][] = [];
    for (let part = 0, at = payloadOf(blob); part < parts.count; part++) {
      if (part > 0) at = allocations.nextPayload(blob, at);
      const position = memory.forRead(at);
      if (!parts.equals(part, memory.segment, position) && changed.push([part, at]) > most)
        return false;
    }
    for (const [part, at] of changed) {
      const position = memory.forWrite(at, parts.lengthOf(part));
      parts.copy(part, memory.segment, position);
    }
    return true;
  }

  private queueOverwrite(blob: Address, parts: Parts): void {
    const { allocations } = this.structures;
    for (let part = 0, at = payloadOf(blob); part < parts.count; part++) {
      if (part > 0) at = allocations.nextPayload(blob, at);
      this.spareBlocks.push(blockOf(at));
    }
    this.spareParts.push(parts);
  }
}
