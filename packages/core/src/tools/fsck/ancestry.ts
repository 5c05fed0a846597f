import { DamageError, quote } from '../../common/errors.js';
import { ClassId } from '../../engine/format/blocks.js';
import { blockOf, NO_ADDRESS, type Address } from '../../engine/format/units.js';
import type { Layout } from '../../structures/class-table/layout.js';
import type { Structures } from '../../structures/registry.js';
import { holdsItsType, type Field } from '../../structures/slot/fields.js';

/** Decides which objects a `ref` field may lead to. */
export class Ancestry {
  /** For each class id, the names of the class and of its ancestors. */
  private readonly names: (ReadonlySet<string> | undefined)[] = [];

  constructor(private readonly structures: Structures) {}

  isA(object: Address, target: string): boolean {
    const classId = this.structures.bodies.classOf(object);
    if (classId < ClassId.FirstDescribed) return this.structures.isA(classId, target);
    return (this.names[classId] ??= this.namesOf(classId)).has(target);
  }

  /** A class may lose an ancestor while references to it stay, so all its descriptors count. */
  private namesOf(classId: number): Set<string> {
    const { classes } = this.structures;
    const { name } = classes.layout(classId);
    const namesIn = ({ descriptor }: Layout): readonly string[] =>
      'name' in descriptor && descriptor.name === name ? [name, ...descriptor.extends] : [];
    return new Set(classes.all().flatMap(namesIn));
  }

  /** Throws unless a field of a declared class, or an element of a fixed array, has its type. */
  readonly checkField = (address: Address, { name, type, target }: Field): void => {
    const { slots } = this.structures;
    if (holdsItsType(this.structures, address, type)) {
      const object = target === undefined ? NO_ADDRESS : slots.targetOf(address);
      if (object === NO_ADDRESS || this.isA(object, target as string)) return;
    }
    const what = name === '' ? 'an element' : `field ${quote(name)}`;
    const expected = target === undefined ? type : `a ref to ${quote(target)}`;
    throw new DamageError(
      `${what} holds something other than its type, ${expected}`,
      blockOf(address),
    );
  };
}
