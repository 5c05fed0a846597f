// A row is a run of packed slots in the payload of one allocation, behind a table of where each starts.
// An entry of the table takes one byte in a cell, and two in a chain. A slot reaches to the start of the
// next, or to the end of the allocation, so it may be wider than its value.
import { DamageError } from '../../common/errors.js';
import type { Allocations } from '../../engine/allocator/allocations.js';
import { Cell, Chain, isCell } from '../../engine/format/blocks.js';
import { blockOf, Bytes, offsetInBlock, plus, type Address } from '../../engine/format/units.js';
import type { Segment } from '../../engine/media/segments.js';
import type { Memory } from '../../engine/memory/memory.js';
import type { ChainText } from './chain-text.js';
import { malformedSlot } from './packed-slots.js';
import { Packed, packedSizeAt } from './packed.js';
import type { Slots } from './slots.js';
import { isAbsent, type Absent, type Value } from './values.js';

/** `table` is the offset of a row's table in the payload of `holder`, and `rank` a slot's place in it. */
export class Rows {
  constructor(
    private readonly memory: Memory,
    private readonly allocations: Allocations,
    private readonly slots: Slots,
    private readonly chainText: ChainText,
  ) {}

  read(holder: Address, table: number, rank: number): Value | Absent {
    const { memory } = this;
    if (!isCell(holder))
      return (
        this.chainText.stringAt(holder, table + 2 * rank) ?? this.readInChain(holder, table, rank)
      );
    const position = memory.forRead(holder);
    return this.readInCell(holder, memory.segment, position, table + rank);
  }

  /** The values of the first `count` slots, unless one is empty. */
  readAll(holder: Address, table: number, count: number): Value[] | undefined {
    const { memory } = this;
    const values = Array<Value>(count);
    const position = memory.forRead(holder);
    const { segment } = memory;
    for (let rank = 0; rank < count; rank++) {
      const value = isCell(holder)
        ? this.readInCell(holder, segment, position, table + rank)
        : this.read(holder, table, rank);
      if (isAbsent(value)) return undefined;
      values[rank] = value;
    }
    return values;
  }

  slotAt(holder: Address, table: number, rank: number): Address {
    const start = this.startOf(holder, table, rank);
    if (!isCell(holder)) return this.allocations.payloadAt(holder, start);
    if (offsetInBlock(holder) + Cell.Payload + start >= Bytes.Block) throw badTable(holder);
    return plus(holder, Cell.Payload + start);
  }

  /** The offset in the payload that the table gives for a slot. */
  startOf(holder: Address, table: number, rank: number): number {
    return isCell(holder)
      ? this.memory.u8(holder, Cell.Payload + table + rank)
      : this.memory.u16(holder, Chain.Payload + table + 2 * rank);
  }

  /** For a row of `count` slots. */
  widthAt(holder: Address, table: number, rank: number, count: number): number {
    const start = this.startOf(holder, table, rank);
    const isLast = rank + 1 === count;
    const limit = isLast || isCell(holder) ? this.capacityOf(holder) : Infinity;
    const end = isLast ? limit : this.startOf(holder, table, rank + 1);
    if (start >= tableEnd(holder, table, count) && start < end && end <= limit) return end - start;
    throw badTable(holder);
  }

  /** Whether a packed slot lies here, with a value that keeps to this width and, unless it is a string, to its block. */
  fits(slot: Address, width: number): boolean {
    const position = this.memory.forRead(slot);
    const { bytes } = this.memory.segment;
    const size = packedSizeAt(bytes, position);
    const maySplit = bytes[position] >= Packed.FirstString;
    return size > 0 && size <= width && (maySplit || size <= Bytes.Block - offsetInBlock(slot));
  }

  /** Returns false, and changes nothing, if the slot is too narrow. */
  tryWrite(holder: Address, table: number, rank: number, count: number, value: Value): boolean {
    const width = this.widthAt(holder, table, rank, count);
    return this.slots.tryWritePacked(this.slotAt(holder, table, rank), value, width);
  }

  /** Gives `visit` each slot with its rank. */
  walk(
    holder: Address,
    table: number,
    count: number,
    visit: (slot: Address, width: number, rank: number) => void,
  ): void {
    const capacity = this.capacityOf(holder);
    let start = count === 0 ? 0 : this.startOf(holder, table, 0);
    for (let rank = 0; rank < count; rank++) {
      const end = rank + 1 < count ? this.startOf(holder, table, rank + 1) : capacity;
      if (start < tableEnd(holder, table, count) || start >= end || end > capacity)
        throw badTable(holder);
      const slot = this.allocations.payloadAt(holder, start);
      if (!this.fits(slot, end - start)) throw malformedSlot(slot);
      visit(slot, end - start, rank);
      start = end;
    }
  }

  /** How much payload an allocation has room for. */
  capacityOf(holder: Address): number {
    if (isCell(holder)) return this.allocations.headCapacity(holder);
    let bytes = 0;
    for (const blocks = this.allocations.blocksOf(holder); !blocks.next().done;)
      bytes += Chain.PayloadBytes;
    return bytes;
  }

  /** `entry` is the offset in the payload of the slot's entry in the table. */
  private readInCell(
    cell: Address,
    segment: Segment,
    position: number,
    entry: number,
  ): Value | Absent {
    const offset = Cell.Payload + segment.bytes[position + Cell.Payload + entry];
    if (!(offsetInBlock(cell) + offset < Bytes.Block)) throw badTable(cell);
    return this.slots.packed.decode(plus(cell, offset), segment, position + offset);
  }

  private readInChain(chain: Address, table: number, rank: number): Value | Absent {
    const slot = this.slotAt(chain, table, rank);
    const position = this.memory.forRead(slot);
    return this.slots.packed.decode(slot, this.memory.segment, position);
  }
}

export function tableEnd(holder: Address, table: number, count: number): number {
  return table + (isCell(holder) ? count : 2 * count);
}

function badTable(holder: Address): DamageError {
  return new DamageError('the offsets of packed values are out of order', blockOf(holder));
}
