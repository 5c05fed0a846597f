import { DamageError, quote } from '../../common/errors.js';
import { ClassId } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, type Address } from '../../engine/format/units.js';
import type { ObjectStore } from '../../objects/store.js';
import type { Descriptor, TypeName } from '../../structures/class-table/descriptor.js';
import type { Field } from '../../structures/class-table/layout.js';
import { COLLECTION_NAMES } from '../../structures/kinds.js';
import { Tag } from '../../structures/slot/layout.js';

/** What, besides 0, a field of each type may start with. The other types may start with anything. */
const FIRST_BYTES: Partial<Record<TypeName, readonly number[]>> = {
  bool: [1],
  string: [Tag.Latin1, Tag.Utf16],
  bytes: [Tag.FirstBinary, Tag.FirstBinary + 1],
  ref: [Tag.Null, Tag.Reference],
};

export function hasRules(type: TypeName): boolean {
  return type in FIRST_BYTES;
}

export function canStartWith(type: TypeName, first: number): boolean {
  return first === 0 || (FIRST_BYTES[type]?.includes(first) ?? true);
}

/** Which objects a `ref` may lead to. */
export class Ancestry {
  /** By class id. */
  private readonly names: (ReadonlySet<string> | undefined)[] = [];

  constructor(private readonly store: ObjectStore) {}

  isA(object: Address, target: string): boolean {
    const { bodies, structures } = this.store;
    bodies.behind(object, structures.allocations.classAt(object));
    return (this.names[bodies.classId] ??= this.namesOf(bodies.classId)).has(target);
  }

  /** A class may lose an ancestor while references to it stay, so all its descriptors count. */
  private namesOf(classId: number): Set<string> {
    const { classes } = this.store;
    if (classId < ClassId.FirstDescribed) {
      const name = COLLECTION_NAMES.get(classId);
      return new Set(name === undefined ? [] : [name, name.replace('Sorted', '')]);
    }
    const { name } = classes.layout(classId);
    const namesIn = ({ descriptor }: { descriptor: Descriptor }): readonly string[] =>
      'name' in descriptor && descriptor.name === name ? [name, ...descriptor.extends] : [];
    return new Set(classes.all().flatMap(namesIn));
  }
}

/** Checks that the fields of declared classes, and the elements of fixed arrays, have their types. */
export class FieldCheck {
  private readonly ancestry: Ancestry;

  constructor(private readonly store: ObjectStore) {
    this.ancestry = new Ancestry(store);
  }

  check(address: Address, { name, type, target }: Field): void {
    const { memory } = this.store.structures;
    const isRight =
      canStartWith(type, memory.u8(address, 0)) &&
      (target === undefined || this.leadsTo(address, target));
    if (isRight) return;
    const what = name === '' ? 'an element' : `field ${quote(name)}`;
    const expected = target === undefined ? type : `a ref to ${quote(target)}`;
    throw new DamageError(
      `${what} holds something other than its type, ${expected}`,
      blockOf(address),
    );
  }

  private leadsTo(slot: Address, target: string): boolean {
    const object = this.store.structures.slots.targetOf(slot);
    return object === NO_ADDRESS || this.ancestry.isA(object, target);
  }
}
