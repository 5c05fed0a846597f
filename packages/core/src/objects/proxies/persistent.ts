import { describeValue, invalidArgument, quote } from '../../common/errors.js';
import { choice, requireKnownOptions } from '../../common/options.js';
import {
  FIELD_BYTES,
  isVersion,
  type ClassDescriptor,
  type FieldDescriptor,
} from '../../structures/class-table/descriptor.js';
import { COLLECTION_NAMES } from '../../structures/kinds.js';
import { addProperty } from '../copy/containers.js';
import { layoutOf } from '../copy/contents.js';
import { requireNoForeignClass } from '../library-copies.js';
import type { FieldType, RefType, ValueOf } from '../schema/field-types.js';
import { defineAccessor } from './accessors.js';
import { ProxyBase } from './proxy-base.js';

export type FieldTypes = Readonly<Record<string, FieldType | RefType>>;

/** The persistent fields of an instance. */
export type FieldValues<Types extends FieldTypes> = {
  -readonly [Name in keyof Types]: ValueOf<Types[Name]>;
};

/** A class that `persistent` made, or one that extends it. */
export type PersistentClass<Instance = object> = new () => Instance;

/* eslint-disable @typescript-eslint/no-explicit-any -- Only the program knows its earlier fields. */
/** From the fields of an older object, and its version, to the values of fields that are new. */
export type Migrate = (old: Record<string, any>, fromVersion: number) => object;
/* eslint-enable @typescript-eslint/no-explicit-any */

export interface ClassOptions<Parent> {
  /** A declared class whose fields, methods, `atomic` and `identity` this one inherits. */
  readonly extends?: Parent;
  /** Makes every method and setter a transaction. */
  readonly atomic?: boolean;
  /** Keeps one proxy for each object, so that `===` and transient fields hold. */
  readonly identity?: boolean;
  /** Raise it to rename or retype a field. Opening then migrates every instance. Default: 1. */
  readonly version?: number;
  readonly migrate?: Migrate;
}

/** One class of a line of inheritance. */
export interface Generation {
  readonly name: string;
  readonly version: number;
  readonly migrate?: Migrate;
  /** Those that it does not inherit. */
  readonly ownFields: readonly string[];
}

/** What a program has said about a class. */
export interface Declaration {
  readonly name: string;
  /** The class, and then its ancestors. */
  readonly line: readonly Generation[];
  readonly fields: ReadonlyMap<string, FieldType | RefType>;
  readonly atomic: boolean;
  readonly identity: boolean;
}

const DECLARATION: unique symbol = Symbol('pnvm.declaration');

/** The static property under which a collection class gives the name that a `ref` knows it by. */
export const COLLECTION_NAME: unique symbol = Symbol('pnvm.collection');

interface Marked {
  readonly [DECLARATION]?: Declaration;
  readonly [COLLECTION_NAME]?: string;
}

/** Refuses the class of another copy of the library, which would pass for an ordinary one. */
export function declarationOf(Class: unknown): Declaration | undefined {
  const declaration = typeof Class === 'function' ? (Class as Marked)[DECLARATION] : undefined;
  if (declaration === undefined) requireNoForeignClass(Class);
  return declaration;
}

function collectionNameOf(Class: unknown): string | undefined {
  return typeof Class === 'function' ? (Class as Marked)[COLLECTION_NAME] : undefined;
}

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
  requireKnownOptions('persistent', options, [
    'extends',
    'atomic',
    'identity',
    'version',
    'migrate',
  ]);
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
  };
  return defineClass(
    (options.extends ?? Instance) as typeof Instance,
    declaration,
    ownFields,
  ) as never;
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

export function requireFieldType(what: string, type: unknown): asserts type is FieldType | RefType {
  const { type: typeName, target } = (type ?? {}) as Partial<RefType>;
  if (
    Object.hasOwn(FIELD_BYTES, typeName ?? '') &&
    (typeName !== 'ref' || typeof target === 'function')
  )
    return;
  throw invalidArgument(
    `${what} needs a type such as t.f64 or t.string, not ${describeValue(type)}.`,
  );
}

/** The base of every declared class. */
class Instance extends ProxyBase {
  /** The persistent fields, which are accessors, and which `JSON.stringify` would pass over. */
  toJSON(): object {
    const handle = ProxyBase.handleOf(this);
    const { store } = handle;
    const json = {};
    for (const { name } of store.bindings.fieldsOf(store.read(layoutOf, handle, undefined)))
      addProperty(json, name, Reflect.get(this, name));
    return json;
  }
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
  for (const [name, { type }] of declaration.fields) {
    if (ownFields.includes(name)) defineAccessor(Class.prototype, name, type);
  }
  return Class;
}

/** A class with fields and no methods, for objects whose class the program has not listed. */
export function genericClassFor({ name, fields }: ClassDescriptor): PersistentClass<ProxyBase> {
  const types = new Map(fields.map(({ name, type }) => [name, { type }]));
  const declaration = { name, line: [], fields: types, atomic: false, identity: false };
  return defineClass(Instance, declaration, [...types.keys()]);
}

/** The classes that a declaration's `ref` fields name. They must all be defined by now. */
export function targetsOf({ fields }: Declaration): unknown[] {
  return [...fields.values()].flatMap((type) =>
    'target' in type ? [type.target() as unknown] : [],
  );
}

/** For a `ref`, the name of the class that it refers to. */
export function targetNameOf(what: string, type: FieldType | RefType): string | undefined {
  if (!('target' in type)) return undefined;
  const Target: unknown = type.target();
  const name = declarationOf(Target)?.name ?? collectionNameOf(Target);
  if (name !== undefined) return name;
  throw invalidArgument(`${what} must refer to a declared class or a collection.`);
}

export function descriptorOf({ name: className, line, fields }: Declaration): ClassDescriptor {
  return {
    name: className,
    extends: line.slice(1).map(({ name }) => name),
    versions: line.map(({ version }) => version),
    fields: [...fields].map(([name, type]): FieldDescriptor => {
      return {
        name,
        type: type.type,
        target: targetNameOf(`Field ${quote(name)} of ${className}`, type),
      };
    }),
  };
}
