import { quote } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';
import type { ClassDescriptor } from '../../structures/class-table/descriptor.js';
import type { Binding } from './class-list.js';
import { lacks, MIGRATE } from './evolution.js';

const namesBeyond = (own: ClassDescriptor, other: ClassDescriptor): string[] =>
  own.fields.filter((field) => lacks(other.fields, field)).map(({ name }) => name);

const spell = (names: readonly string[]): string => names.map(quote).join(', ');

/**
 * Warns of a class that has lost one field and gained another without a new version. That is
 * allowed, but if it was a rename, the stored values are hidden.
 */
export class PossibleRenames {
  private readonly reported = new Set<string>();

  check({ descriptor, declaration }: Binding, stored: ClassDescriptor): void {
    const lost = namesBeyond(stored, descriptor);
    const gained = namesBeyond(descriptor, stored);
    // The class that declares the new field is the one to migrate, and its subclasses add nothing.
    for (const { name, ownFields } of declaration.line) {
      const own = gained.filter((field) => ownFields.includes(field));
      const { size } = this.reported;
      for (const from of lost)
        for (const to of own) this.reported.add(JSON.stringify([name, from, to]));
      if (this.reported.size === size) continue;
      warn(
        'PNVM_POSSIBLE_RENAME',
        `${name} has lost ${spell(lost)} and gained ${spell(own)} at the same version, so older objects read what it gained as the default. ` +
          `If that is a rename, ${MIGRATE}. If it is not, do the same and return {}, which drops the old values and ends this warning.`,
      );
    }
  }
}
