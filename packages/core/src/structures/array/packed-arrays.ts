import { DamageError } from '../../common/errors.js';
import { Cell, ClassId, payloadOf } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, plus, type Address } from '../../engine/format/units.js';
import type { StructureContext } from '../contract/context.js';
import type { SlotVisitor } from '../contract/structure.js';
import type { SlotContents } from '../slot/packed.js';
import type { Value } from '../slot/values.js';
import { ArrayField } from './layout.js';

/** Moving an element rewrites the whole row, so a longer array starts with slots of fixed width. */
const MOST_ELEMENTS = 32;

/**
 * Small arrays as they were first stored, with their elements packed in their own cell. One that
 * outgrows that is unpacked for good. `array` is the address of the payload.
 */
export class PackedArrays {
  constructor(private readonly context: StructureContext) {}

  /** A new array, if these values fit one cell. Each object among them leaves a hole with room for it. */
  tryAllocate(values: readonly unknown[], mark: number): Address {
    const { packer, allocator } = this.context;
    packer.pack(values, ArrayField.Slots, false);
    if (!packer.fitsCell) return NO_ADDRESS;
    const cell = allocator.allocate(
      ClassId.Array,
      Math.max(packer.payloadBytes, ArrayField.Bytes),
      mark,
    );
    this.fill(payloadOf(cell), values.length, values.length);
    return cell;
  }

  /** How many slots an array has packed, or -1 if it is not packed. */
  countOf(array: Address): number {
    const capacity = this.context.memory.u8(array, ArrayField.Capacity);
    if (capacity < ArrayField.IsPacked) return -1;
    if (capacity <= ArrayField.IsPacked + MOST_ELEMENTS) return capacity - ArrayField.IsPacked;
    throw new DamageError('an array has more slots than a cell can', blockOf(array));
  }

  /** The elements of an array, if it is packed and has no holes. */
  readAll(array: Address): Value[] | undefined {
    const length = this.context.memory.u32(array, ArrayField.Length);
    return length <= this.countOf(array)
      ? this.context.rows.readAll(cellOf(array), ArrayField.Slots, length)
      : undefined;
  }

  slotAt(array: Address, index: number): Address {
    return this.context.rows.slotAt(cellOf(array), ArrayField.Slots, index);
  }

  trySet(array: Address, index: number, value: Value): boolean {
    const count = this.countOf(array);
    return (
      index < count &&
      this.context.rows.tryWrite(cellOf(array), ArrayField.Slots, index, count, value)
    );
  }

  walk(array: Address, visit: SlotVisitor): void {
    this.context.rows.walk(cellOf(array), ArrayField.Slots, this.countOf(array), visit);
  }

  /** Lets `change` reorder the contents of the slots, or drop empty ones. This needs no free space. */
  rearrange(array: Address, change: (contents: SlotContents[]) => unknown): void {
    const contents = this.takeAll(array);
    change(contents);
    this.context.packer.pack(contents, ArrayField.Slots, true);
    this.fill(array, this.context.memory.u32(array, ArrayField.Length), contents.length);
  }

  /** Leaves an array of holes that is not packed, and returns what its slots held. */
  unpack(array: Address): SlotContents[] {
    const { memory, allocator } = this.context;
    const contents = this.takeAll(array);
    allocator.resizeCell(cellOf(array), ArrayField.Bytes);
    const length = memory.u32(array, ArrayField.Length);
    memory.zero(array, ArrayField.Bytes);
    memory.setU32(array, ArrayField.Length, length);
    return contents;
  }

  private takeAll(array: Address): SlotContents[] {
    const contents: SlotContents[] = [];
    this.walk(array, (slot) => contents.push(this.context.slots.take(slot)));
    return contents;
  }

  private fill(array: Address, length: number, count: number): void {
    const { memory, packer } = this.context;
    packer.fill(cellOf(array));
    const position = memory.forWrite(array, ArrayField.Slots);
    const { view } = memory.segment;
    view.setUint32(position + ArrayField.Length, length, true);
    view.setUint8(position + ArrayField.Capacity, ArrayField.IsPacked + count);
  }
}

/** Whether an array of this length is worth trying to pack. */
export function mayBePacked(length: number): boolean {
  return length > 0 && length <= MOST_ELEMENTS;
}

const cellOf = (array: Address): Address => plus(array, -Cell.Payload);
