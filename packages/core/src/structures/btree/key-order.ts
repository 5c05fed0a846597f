import { types } from 'node:util';
import { DamageError } from '../../common/errors.js';
import type { Allocations } from '../../engine/allocator/allocations.js';
import { Chain, ClassId } from '../../engine/format/blocks.js';
import { blockOf, type Address } from '../../engine/format/units.js';
import { addressAt, type Memory } from '../../engine/memory/memory.js';
import { ENCODED_START, EncodedValue } from '../slot/encoded-value.js';
import { Slot, Tag } from '../slot/layout.js';
import type { Slots } from '../slot/slots.js';
import {
  ABSENT,
  binaryTag,
  binaryTypeOf,
  bytesOf,
  Reference,
  type Binary,
  type Value,
} from '../slot/values.js';

/** What a sorted collection can have as a key. Objects have no order. */
export type SortedKey = Exclude<Value, Reference>;

const enum Rank {
  Undefined,
  Null,
  Boolean,
  Number,
  BigInt,
  Date,
  String,
  Binary,
}

function rankOf(key: SortedKey): Rank {
  if (typeof key === 'string') return Rank.String;
  if (typeof key === 'number') return Rank.Number;
  if (typeof key === 'bigint') return Rank.BigInt;
  if (typeof key === 'boolean') return Rank.Boolean;
  if (key === undefined) return Rank.Undefined;
  if (key === null) return Rank.Null;
  return types.isDate(key) ? Rank.Date : Rank.Binary;
}

/** NaN comes after every other number. */
function compareNumbers(a: number, b: number): number {
  if (a < b) return -1;
  return a > b ? 1 : Number(a !== a) - Number(b !== b);
}

/** Negative, zero or positive as `a` comes before, with or after `b`. */
export function compareKeys(a: SortedKey, b: SortedKey): number {
  const rank = rankOf(a);
  if (rank !== rankOf(b)) return rank - rankOf(b);
  if (rank === Rank.Number || rank === Rank.Date) return compareNumbers(Number(a), Number(b));
  if (rank !== Rank.Binary) return a === b ? 0 : (a as string) < (b as string) ? -1 : 1;
  const tagOf = (key: SortedKey): Tag => binaryTag(binaryTypeOf(key as Binary) ?? 'Buffer');
  return Buffer.compare(bytesOf(a as Binary), bytesOf(b as Binary)) || tagOf(a) - tagOf(b);
}

/**
 * A key that is above `low`, and at or below `high`. For strings it is the shortest such, which mostly
 * fits in its slot, so that a search compares without leaving a branch.
 */
export function separatorBetween(low: SortedKey, high: SortedKey): SortedKey {
  if (typeof low !== 'string' || typeof high !== 'string') return high;
  let shared = 0;
  while (shared < low.length && low.charCodeAt(shared) === high.charCodeAt(shared)) shared++;
  return high.slice(0, shared + 1);
}

/** Compares one key with stored ones. The commonest kinds are compared where they lie. */
export class Probe {
  readonly encoded = new EncodedValue();
  private key: SortedKey;

  constructor(
    private readonly memory: Memory,
    private readonly allocations: Allocations,
    private readonly slots: Slots,
  ) {}

  set(key: SortedKey): void {
    this.encoded.setKey((this.key = key));
  }

  /** A long key is likely to meet others that lie in blobs, and their cache misses can overlap. */
  prefetch(first: Address, count: number, step: number): void {
    if (this.encoded.length > Slot.Bytes - Slot.Inline) this.slots.prefetch(first, count, step);
  }

  compareWith(slot: Address): number {
    const { memory, encoded } = this;
    const position = memory.forRead(slot);
    const { view } = memory.segment;
    const tag: Tag = view.getUint8(position + Slot.Tag);
    if (tag === Tag.Number && encoded.tag === tag) {
      return compareNumbers(this.key as number, view.getFloat64(position + Slot.Float, true));
    }
    if (tag === Tag.Latin1 && encoded.tag === tag) {
      const inline = view.getUint8(position + Slot.Length);
      if (inline !== Slot.InBlob) return this.compareBytes(position + Slot.Inline, inline);
      const blob = addressAt(view, position + Slot.Address);
      const length = this.slots.blobs.lengthOf(blob, ClassId.Blob);
      if (length <= Chain.PayloadBytes)
        return this.compareBytes(this.allocations.payloadPosition, length);
    }
    return compareKeys(this.key, readKey(this.slots, slot));
  }

  /** Compares the key with bytes of `memory.segment`, where the last read left it. */
  private compareBytes(start: number, length: number): number {
    const theirs = this.memory.segment.view;
    const mine = this.encoded.segment.view;
    const shared = Math.min(length, this.encoded.length);
    let at = 0;
    while (
      at + 4 <= shared &&
      mine.getInt32(ENCODED_START + at, true) === theirs.getInt32(start + at, true)
    )
      at += 4;
    for (; at < shared; at++) {
      const difference = mine.getUint8(ENCODED_START + at) - theirs.getUint8(start + at);
      if (difference !== 0) return difference;
    }
    return this.encoded.length - length;
  }
}

export function readKey(slots: Slots, slot: Address): SortedKey {
  const key = slots.readAsKey(slot);
  if (key === ABSENT || key instanceof Reference) {
    throw new DamageError('a sorted collection has a key that has no order', blockOf(slot));
  }
  return key;
}
