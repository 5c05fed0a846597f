// A class that loses one field and gains another may have renamed it, which would hide or erase every
// stored value. How sure that is decides between a warning and a refusal.
import { quote } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';
import type { ClassDescriptor, FieldDescriptor } from '../../structures/class-table/descriptor.js';
import type { Binding } from './class-list.js';
import type { Generation } from './declaration.js';
import { lacks, MIGRATE, mismatch, typeOf } from './evolution.js';

/** The names of the fields that only the stored class has, and that only the declared one has. */
function exchangeOf(
  stored: ClassDescriptor,
  declared: ClassDescriptor,
): Record<'lost' | 'gained', string[]> {
  const beyond = (own: ClassDescriptor, other: ClassDescriptor): string[] =>
    own.fields.filter((field) => lacks(other.fields, field)).map(({ name }) => name);
  return { lost: beyond(stored, declared), gained: beyond(declared, stored) };
}

/** Refuses a declaration that differs from the last one only in names. */
export function requireNoRename(declared: ClassDescriptor, last: ClassDescriptor): void {
  const { lost, gained } = exchangeOf(last, declared);
  const { fields } = declared;
  const isAlike = (old: FieldDescriptor, at: number): boolean =>
    old.name === fields[at].name ||
    (lost.includes(old.name) &&
      gained.includes(fields[at].name) &&
      typeOf(old) === typeOf(fields[at]));
  if (lost.length === 0 || last.fields.length !== fields.length || !last.fields.every(isAlike))
    return;
  throw mismatch(
    `Field ${quote(lost[0])} of ${declared.name} seems to be renamed to ${quote(gained[0])}. ` +
      `To keep its values, ${MIGRATE}. To drop them, have it return {}.`,
  );
}

/** Refuses a new version that has no migrate function, and gains a field while one is lost. */
export function requireNoExchange(
  { name, ownFields }: Generation,
  declared: ClassDescriptor,
  stored: ClassDescriptor,
): void {
  const { lost, gained } = exchangeOf(stored, declared);
  const own = gained.find((field) => ownFields.includes(field));
  if (lost.length === 0 || own === undefined) return;
  throw mismatch(
    `The new version of ${name} gains field ${quote(own)}, while ${quote(lost[0])} is lost. ` +
      'Give it a migrate function, which returns the values to keep, or {} to drop them.',
  );
}

const spell = (names: readonly string[]): string => names.map(quote).join(', ');

/** Warns of any other exchange of fields within one version, once for each pair. */
export class PossibleRenames {
  private readonly reported = new Set<string>();

  constructor(private readonly strict: boolean) {}

  check({ descriptor, declaration }: Binding, stored: ClassDescriptor): void {
    const { lost, gained } = exchangeOf(stored, descriptor);
    // The class that declares the new field is the one to migrate, and its subclasses add nothing.
    for (const { name, ownFields } of declaration.line) {
      const own = gained.filter((field) => ownFields.includes(field));
      const { size } = this.reported;
      for (const from of lost)
        for (const to of own) this.reported.add(JSON.stringify([name, from, to]));
      if (this.reported.size === size) continue;
      if (this.strict) this.reported.clear();
      warn(
        'PNVM_POSSIBLE_RENAME',
        `${name} has lost ${spell(lost)} and gained ${spell(own)} at the same version, so older objects read what it gained as the default. ` +
          `If that is a rename, ${MIGRATE}. If it is not, do the same and return {}, which drops the old values and ends this warning.`,
        this.strict,
      );
    }
  }
}
