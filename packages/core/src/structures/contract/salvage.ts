import type { Step } from '../../common/paths.js';
import type { ClassId } from '../../engine/format/blocks.js';
import type { Address } from '../../engine/format/units.js';
import type { Layout } from '../class-table/layout.js';
import type { Field } from '../slot/fields.js';
import type { Absent, Value } from '../slot/values.js';
import type { StructureContext } from './context.js';
import type { Groups } from './groups.js';
import type { Inventory } from './inventory.js';

/** What a slot gives if its value is gone. That has then been noted as a loss. */
export const LOST: unique symbol = Symbol('lost');
export type Lost = typeof LOST;

/** What salvage gives each structure to work with. */
export interface SalvageSite {
  /** The damaged heap. It is only read, and nothing in it is trusted. */
  readonly source: StructureContext;
  readonly inventory: Inventory;
  readonly groups: Groups;
  /** Whether the source's hash key is known. It is lost with the superblocks. */
  readonly hasHashKey: boolean;
  /** The new heap, within its outermost transaction. */
  readonly target: StructureContext;
  /** The classes of the new heap, by their old ids. */
  readonly layouts: ReadonlyMap<number, Layout>;
  /** `key` says where a value belongs, for the report of its loss. */
  readonly values: {
    /** For a slot of 16 bytes. */
    read(slot: Address, key?: Step): Value | Absent | Lost;
    /** For a packed slot that reaches no further than `width`. */
    readPacked(slot: Address, key?: Step, width?: number): Value | Absent | Lost;
    copyField(from: Address, to: Address, field: Field, key: Step): void;
    loseField(at: Address, to: Address, field: Field, key: Step): void;
  };
  readonly losses: { add(message: string, at?: Address, key?: Step): void };
  /** Keeps the records of the new heap small. */
  commitIfLarge(): void;
  /** An empty collection in lost+found. */
  createFragment(classId: ClassId): Address;
}

/** Copies what is left of the objects of one structure. */
export interface Salvager {
  /** Whether a body that is large enough also says all that its copy needs. */
  canCopy?(body: Address): boolean;
  /** Fills `copy`, an empty body of the new heap. */
  copy(body: Address, copy: Address): void;
  /** Once every object is copied: makes collections of the parts that none led to. */
  copyFragments?(): void;
}

export type SalvagerClass = new (site: SalvageSite) => Salvager;
