import { describeValue, invalidArgument, quote } from '../../common/errors.js';
import { choice, requireKnownOptions } from '../../common/options.js';
import { isVersion, type ClassDescriptor } from '../../structures/class-table/descriptor.js';
import { COLLECTION_NAMES } from '../../structures/registry.js';
import {
  DECLARATION,
  declarationOf,
  requireFieldType,
  type Declaration,
  type FieldTypes,
  type FieldValues,
  type Generation,
  type Migrate,
  type PersistentClass,
} from '../schema/declaration.js';
import { defineAccessor } from './accessors.js';
import { makeMethodsAtomic } from './atomic-methods.js';
import { FIELD_NAMES, Instance } from './instance-base.js';

export interface ClassOptions<Parent> {
  /** A declared class whose fields, methods, `atomic` and `identity` this one inherits. */
  readonly extends?: Parent;
  /** Makes every method and setter a transaction. */
  readonly atomic?: boolean;
  /** Keeps each proxy for good, so that transient state lasts, and `===` holds in spite of it. */
  readonly identity?: boolean;
  /** Raise it to rename or retype a field. Opening then migrates every instance. Default: 1. */
  readonly version?: number;
  readonly migrate?: Migrate;
}

const CLASS_OPTIONS = ['extends', 'atomic', 'identity', 'version', 'migrate'];

/**
 * Declares a class whose fields live in a heap. `name` is what the heap knows it by. Extend the
 * result to add methods and transient fields.
 */
export function persistent<
  Types extends FieldTypes,
  Parent extends abstract new () => object = new () => object,
>(
  name: string,
  fields: Types,
  options: ClassOptions<Parent> = {},
): PersistentClass<FieldValues<Types> & InstanceType<Parent>> {
  requireKnownOptions('persistent', options, CLASS_OPTIONS);
  if (typeof name !== 'string' || name === '' || [...COLLECTION_NAMES.values()].includes(name)) {
    throw invalidArgument(
      `persistent() needs a name of its own for the class, not ${describeValue(name)}.`,
    );
  }
  if (typeof fields !== 'object' || fields === null || Array.isArray(fields)) {
    throw invalidArgument(`The fields of ${name} must be an object such as { balance: t.f64 }.`);
  }
  const parent = declarationOf(options.extends);
  if (options.extends !== undefined && parent === undefined) {
    throw invalidArgument(`${name} can only extend a class that was declared with persistent().`);
  }
  const ancestors = parent?.line ?? [];
  if (ancestors.some((ancestor) => ancestor.name === name))
    throw invalidArgument(`${name} needs a name that none of its ancestors has.`);
  for (const [field, type] of Object.entries(fields)) {
    const what = `Field ${quote(field)} of ${name}`;
    requireFieldType(what, type);
    if (parent?.fields.has(field))
      throw invalidArgument(`${what} is already inherited from ${parent.name}.`);
  }
  const isOn = (option: 'atomic' | 'identity'): boolean =>
    choice(option, options[option], [false, true]) || (parent?.[option] ?? false);
  const ownFields = Object.keys(fields);
  const declaration: Declaration = {
    name,
    line: [generationOf(name, ownFields, options), ...ancestors],
    fields: new Map([...(parent?.fields ?? []), ...Object.entries(fields)]),
    atomic: isOn('atomic'),
    identity: isOn('identity'),
    prepare: (Class) => declaration.atomic && makeMethodsAtomic(Class, name),
  };
  const Base = (options.extends ?? Instance) as typeof Instance;
  return defineClass(Base, declaration, ownFields) as never;
}

function generationOf(
  name: string,
  ownFields: string[],
  { version = 1, migrate }: ClassOptions<unknown>,
): Generation {
  if (!isVersion(version))
    throw invalidArgument(
      `The version of ${name} must be a whole number from 1, not ${describeValue(version)}.`,
    );
  if (migrate !== undefined && (typeof migrate !== 'function' || version === 1)) {
    throw invalidArgument(
      `Option "migrate" of ${name} must be a function, and needs a version above 1.`,
    );
  }
  return { name, version, migrate, ownFields };
}

function defineClass(
  Base: typeof Instance,
  declaration: Declaration,
  ownFields: string[],
): typeof Instance {
  const Class = class extends Base {};
  Object.defineProperties(Class, {
    name: { value: declaration.name },
    [DECLARATION]: { value: declaration },
  });
  Object.defineProperty(Class.prototype, FIELD_NAMES, { value: [...declaration.fields.keys()] });
  for (const [name, type] of declaration.fields) {
    if (ownFields.includes(name)) defineAccessor(Class.prototype, name, type);
  }
  return Class;
}

/** A class with fields and no methods, for objects whose class the program has not listed. */
export function genericClassFor({ name, fields }: ClassDescriptor): PersistentClass {
  const types = new Map(fields.map(({ name, type }) => [name, { type }]));
  const declaration = { name, line: [], fields: types, atomic: false, identity: false };
  return defineClass(Instance, declaration, [...types.keys()]);
}
