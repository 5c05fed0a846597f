// What a structure gives the code that works on every structure: the collector, compaction, fsck,
// salvage and the inspector. Those drive the table in `registry.ts`, and name no structure themselves.
import type { Step } from '../../common/paths.js';
import type { Address, Block } from '../../engine/format/units.js';
import type { Field } from '../slot/fields.js';
import type { Absent, Value } from '../slot/values.js';
import type { StructureContext } from './context.js';
import type { FieldSink, Payload } from './field-sink.js';
import type { Listing } from './listing.js';
import type { SalvagerClass } from './salvage.js';

/** The index that a slot visitor gets for the key of a map or the member of a set. */
export const KEY = -Infinity;

/** `index` is that of an element or a field, `KEY`, or for a map's value how far back its key lies. */
export type SlotVisitor = (slot: Address, width: number, index: number) => void;

export type BlockTest = (block: Block) => boolean;

/** Moves allocations out of the blocks that a compaction is emptying, and leaves the others alone. */
export interface Mover {
  /** If the start of the allocation moves, `relink` is told where to. */
  move(allocation: Address, relink: (moved: Address) => void): void;
  /** For an allocation that only this link leads to, by its address or by its block number. */
  moveByAddress(link: Address): void;
  moveByBlock(link: Address, avoid?: BlockTest): void;
}

/** Reads and writes one structure's bytes. `body` is the allocation that holds an object's contents. */
export interface Accessor {
  /**
   * Gives every allocation that the body owns, but for the blobs of its slots, and visits every slot.
   * Nothing more is read from an allocation once it has been given, so the caller may free it.
   */
  walk(body: Address, visit: SlotVisitor): Iterable<Address>;
  /** Offers the mover every allocation that `walk` gives. */
  relocate?(body: Address, mover: Mover): void;
  /** Frees a little of an object that is too large to free at once. Returns whether there was any. */
  shrink?(body: Address): boolean;
  /** What a proxy must know besides the class: a proxy policy, or the class of the elements. */
  variantOf?(body: Address): number;
  /** How a program gets from the object to a slot that `walk` has visited. */
  stepTo(body: Address, slot: Address, index: number): Step;
}

/** Reads any kind of array. `array` is the address of its payload. */
export interface ElementAccessor {
  length(array: Address): number;
  get(array: Address, index: number): Value | Absent;
  has(array: Address, index: number): boolean;
  /** The first index from `from` on that is not a hole, or Infinity. */
  nextIndex(array: Address, from: number): number;
}

/** What is known of every allocation of one class. */
export interface AllocationKind {
  readonly name: string;
  /** What the mark in its header holds. An `id` is its own, and no other allocation has that. */
  readonly mark: 'nothing' | 'id' | "owner's id" | 'length' | 'items';
  /** The size of its payload, or how its mark gives that. Absent if any size will do. */
  readonly payloadBytes?: number | ((mark: number) => number);
  /** Whether it may lie in a larger allocation than its payload needs. */
  readonly mayBeOversized?: boolean;
  /** For the inspector: names the bytes of a payload that may be damaged in any way. */
  describe(list: FieldSink, payload: Payload): void;
}

/** The table's entry for one class of object. */
export interface Structure<A extends Accessor = Accessor> extends AllocationKind {
  /** The ordinary object that it is copied from and to. */
  readonly container: 'object' | 'array' | 'map' | 'set';
  open(context: StructureContext): A;
  /** Classes that share one are salvaged by one instance of it. */
  readonly Salvager: SalvagerClass;
  /** For fsck: whether any slot of this body may be packed. Absent if none ever is. */
  mayPack?(accessor: A, body: Address): boolean;
  /** For fsck, after a walk has vouched for every allocation: throws if a further rule is broken. */
  check(accessor: A, body: Address, checkField: (address: Address, field: Field) => void): void;
  /** For the inspector: the object's contents, a row at a time. */
  list(accessor: A, body: Address): Listing;
}
