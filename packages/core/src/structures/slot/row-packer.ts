import type { Allocations } from '../../engine/allocator/allocations.js';
import { Cell, Chain, payloadOf } from '../../engine/format/blocks.js';
import { Bytes, type Address } from '../../engine/format/units.js';
import { Segment } from '../../engine/media/segments.js';
import type { Memory } from '../../engine/memory/memory.js';
import { copyBytes, encodePacked, Packed, PackedSize, type SlotContents } from './packed.js';
import type { Rows } from './rows.js';
import type { Slots } from './slots.js';
import { isPrimitiveValue, type Value } from './values.js';

/** A table of two bytes for each slot, with room for the first slot, must fit in one block. */
export const LARGEST_TABLE_END = Chain.PayloadBytes - PackedSize.Any;

const MOST_SLOTS = LARGEST_TABLE_END / 2;

/** Stands for an empty slot that has room for any value. */
export const ROOM: unique symbol = Symbol('room');

/** Where the packer lays a row out a second time, if it is too long for a cell. */
const CHAIN_IMAGE = 32 * Bytes.KiB;

/** Lays out a row of packed slots in volatile memory, so that its size is known before it is allocated. */
export class RowPacker {
  /** The size of the payload that was last packed. */
  payloadBytes = 0;
  private readonly image = Segment.allocate(2 * CHAIN_IMAGE);
  private readonly starts = new Int32Array(MOST_SLOTS + 1);
  private readonly chainStarts = new Int32Array(MOST_SLOTS + 1);
  private origin = 0;
  private table = 0;
  private values: readonly unknown[] = [];
  /** The slots whose values get their blobs once the row is in place. */
  private readonly long: number[] = [];

  constructor(
    private readonly memory: Memory,
    private readonly allocations: Allocations,
    private readonly slots: Slots,
    private readonly rows: Rows,
  ) {}

  /**
   * Packs a row whose table lies at offset `table` of its payload, behind zeros. Unless the values
   * `areStored` forms already, each object among them leaves an empty slot that has room for any value.
   */
  pack(
    values: readonly unknown[],
    table: number,
    areStored: boolean,
    leastWidths?: Uint8Array,
  ): void {
    const { image, starts, long } = this;
    const { bytes } = image;
    const count = values.length;
    if (long.length !== 0) long.length = 0;
    for (let at = 0; at < table; at++) bytes[at] = 0;
    let at = table + count;
    for (let rank = 0; rank < count; rank++) {
      const value = values[rank];
      let width = leastWidths === undefined ? 0 : leastWidths[rank];
      let size = 0;
      if (areStored ? value === ROOM : !isPrimitiveValue(value)) width = PackedSize.Any;
      else if ((size = encodePacked(image, at, value as SlotContents)) === 0) {
        long.push(rank);
        width = Math.max(width, PackedSize.Blob);
      }
      bytes[table + rank] = starts[rank] = at;
      if (size === 0) bytes[at + size++] = Packed.Empty;
      while (size < width) bytes[at + size++] = 0;
      at += size;
    }
    this.payloadBytes = starts[count] = at;
    this.origin = 0;
    this.table = table;
    this.values = values;
    if (at > Cell.LargestPayloadBytes) this.spreadOverChain(count);
  }

  get fitsCell(): boolean {
    return this.origin === 0;
  }

  /** Writes the row into an allocation that has room for it: a cell if it `fitsCell`, or else a chain. */
  fill(allocation: Address): void {
    const { memory, image, origin, payloadBytes, values, table } = this;
    const end = (payloadBytes + Bytes.Word - 1) & -Bytes.Word;
    for (let at = payloadBytes; at < end; at++) image.bytes[origin + at] = 0;
    let payload = payloadOf(allocation);
    for (let done = 0; ; payload = this.allocations.nextPayload(allocation, payload)) {
      const part = Math.min(end - done, Chain.PayloadBytes);
      const position = memory.forWrite(payload, part);
      image.copyTo(origin + done, memory.segment, position, part);
      if ((done += part) === end) break;
    }
    this.values = NO_VALUES;
    for (const rank of this.long)
      this.slots.write(
        this.rows.slotAt(allocation, table, rank),
        values[rank] as Value,
        PackedSize.Blob,
      );
  }

  /** If the last block would be half empty, one value goes to a blob, which shares a pool with others. */
  private spreadOverChain(count: number): void {
    const { image, starts, chainStarts, table } = this;
    const overflow = this.placeInChain(count, -1) % Chain.PayloadBytes;
    let moved = -1;
    if (
      overflow > 0 &&
      overflow <= Chain.PayloadBytes / 2 &&
      chainStarts[count] > Chain.PayloadBytes
    ) {
      moved = count - 1;
      while (moved >= 0 && starts[moved + 1] - starts[moved] - PackedSize.Any < overflow) moved--;
    }
    const end = this.placeInChain(count, moved);
    this.payloadBytes = Math.max(end, Cell.LargestPayloadBytes + 1);
    this.origin = CHAIN_IMAGE;
    image.bytes.fill(0, CHAIN_IMAGE, CHAIN_IMAGE + this.payloadBytes);
    for (let rank = 0; rank < count; rank++) {
      const to = CHAIN_IMAGE + chainStarts[rank];
      image.view.setUint16(CHAIN_IMAGE + table + 2 * rank, chainStarts[rank], true);
      if (rank === moved) image.bytes[to] = Packed.Empty;
      else copyBytes(image.view, starts[rank], image.view, to, starts[rank + 1] - starts[rank]);
    }
    if (moved >= 0) this.long.push(moved);
  }

  /** Returns where the row ends. Only a string may cross a block's end, and not within its first 12 bytes. */
  private placeInChain(count: number, moved: number): number {
    const { image, starts, chainStarts } = this;
    let at = this.table + 2 * count;
    for (let rank = 0; rank < count; rank++) {
      const width = rank === moved ? PackedSize.Any : starts[rank + 1] - starts[rank];
      const isString = image.bytes[starts[rank]] >= Packed.FirstString;
      const room = Chain.PayloadBytes - (at % Chain.PayloadBytes);
      if ((isString ? Math.min(width, PackedSize.Any) : width) > room) at += room;
      chainStarts[rank] = at;
      at += width;
    }
    return (chainStarts[count] = at);
  }
}

const NO_VALUES: readonly unknown[] = [];
