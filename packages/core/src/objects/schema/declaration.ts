// The schema is what a program says about its classes. `persistent` makes a `Declaration`, a `ClassList`
// holds the classes that one handle was given, and `Bindings` pairs those with the heap's descriptors.
// `evolution.ts` and `renames.ts` say how the two may differ.
import { describeValue, invalidArgument, quote } from '../../common/errors.js';
import type { ClassDescriptor } from '../../structures/class-table/descriptor.js';
import { FIELD_BYTES } from '../../structures/slot/fields.js';
import type { BareType, DeclaredType, RefType, ValueOf } from './field-types.js';
import { requireNoForeignClass } from './library-copies.js';

export type FieldTypes = Readonly<Record<string, BareType>>;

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
  readonly fields: ReadonlyMap<string, DeclaredType>;
  readonly atomic: boolean;
  readonly identity: boolean;
  /** Readies the class, or a subclass that adds methods, when it is listed. */
  readonly prepare?: (Class: PersistentClass) => unknown;
}

export const DECLARATION: unique symbol = Symbol('pnvm.declaration');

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

export function requireFieldType(what: string, type: unknown): asserts type is BareType {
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

/** The classes that a declaration's `ref` fields name. They must all be defined by now. */
export function targetsOf({ fields }: Declaration): unknown[] {
  return [...fields.values()].flatMap((type) => {
    const { target } = type.inner ?? type;
    return target ? [target()] : [];
  });
}

/** For a `ref`, the name of the class that it refers to. */
export function targetNameOf(what: string, type: DeclaredType): string | undefined {
  if (type.target === undefined) return undefined;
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
    fields: [...fields].map(([name, type]) => {
      const target = targetNameOf(`Field ${quote(name)} of ${className}`, type.inner ?? type);
      return { name, type: type.type, target: type.inner ? undefined : target };
    }),
  };
}
