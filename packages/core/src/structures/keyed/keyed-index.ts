// What hash tables and B+trees share, so that maps and sets can be built on either: an interface, and
// the size and the proxy policy, which both keep in the same places of a payload of 24 bytes.
import { DamageError, PnvmError } from '../../common/errors.js';
import { MapKey, type Step } from '../../common/paths.js';
import { payloadOf } from '../../engine/format/blocks.js';
import { plus, type Address } from '../../engine/format/units.js';
import type { StructureContext } from '../contract/context.js';
import type { Accessor, SlotVisitor } from '../contract/structure.js';
import type { Value } from '../slot/values.js';

export const enum KeyedField {
  Size = 0,
  Policy = 23,
  Bytes = 24,
}

/** Which proxies a runtime keeps for the contents of a map or a set. `Policy` is an index here. */
export const PROXY_POLICIES = ['base', 'cached', 'eager'] as const;

const MOST_ENTRIES = 2 ** 32 - 1;

/** How far an iteration has come. It stays good whatever is then added or deleted. */
export interface Position {
  /** Where the key lay when the position was found. */
  readonly slot: Address;
  /** The key, if finding the position meant reading it. */
  readonly key?: Value;
}

/** The accessor of a map or a set. `collection` is its body. */
export abstract class KeyedIndex implements Accessor {
  constructor(
    readonly context: StructureContext,
    readonly hasValues: boolean,
  ) {}

  /** The key's slot, if it is there. */
  abstract find(collection: Address, key: Value): Address;
  /** The key's slot, added if need be. */
  abstract provide(collection: Address, key: Value): Address;
  /** Needs no free space. Returns whether the key was there. */
  abstract delete(collection: Address, key: Value): boolean;
  abstract next(collection: Address, after: Position | undefined): Position | undefined;
  abstract walk(collection: Address, visit: SlotVisitor): Iterable<Address>;

  size(collection: Address): number {
    return this.context.memory.u32(payloadOf(collection), KeyedField.Size);
  }

  set(collection: Address, key: Value, value: Value): void {
    const { slots } = this.context;
    slots.write(slots.valueBeside(this.provide(collection, key)), value);
  }

  clear(collection: Address): void {
    const { memory, slots, allocator } = this.context;
    if (this.size(collection) === 0) return;
    for (const part of this.walk(collection, (slot) => slots.release(slot))) allocator.free(part);
    const policy = memory.u8(payloadOf(collection), KeyedField.Policy);
    memory.zero(payloadOf(collection), KeyedField.Bytes);
    this.setPolicy(collection, policy);
  }

  setPolicy(collection: Address, policy: number): void {
    this.context.memory.setU8(payloadOf(collection), KeyedField.Policy, policy);
  }

  variantOf(collection: Address): number {
    return this.context.memory.u8(payloadOf(collection), KeyedField.Policy);
  }

  shrink(collection: Address): boolean {
    const first = this.next(collection, undefined);
    if (first === undefined) return false;
    return this.delete(collection, this.context.slots.readAsKey(first.slot) as Value);
  }

  stepTo(_collection: Address, slot: Address, distance: number): Step {
    return this.stepFor(this.context.slots.readAsKey(plus(slot, -distance)));
  }

  stepFor(key: unknown): Step {
    return new MapKey(key);
  }

  checkPolicy(collection: Address): void {
    if (this.variantOf(collection) >= PROXY_POLICIES.length)
      throw new DamageError('a collection has an unknown proxy policy');
  }

  /** A position that was found in the same version needs no second look. */
  protected get version(): number {
    return this.context.memory.shadows.count === 0 ? this.context.reads.version : NaN;
  }

  protected setSize(collection: Address, size: number): void {
    if (size > MOST_ENTRIES)
      throw new PnvmError(
        'TOO_LARGE',
        `A map or a set holds at most ${MOST_ENTRIES} entries. Use several.`,
      );
    this.context.memory.setU32(payloadOf(collection), KeyedField.Size, size);
  }
}
