import { describeValue, invalidArgument, quote } from '../../common/errors.js';
import {
  declarationOf,
  type Declaration,
  type PersistentClass,
} from '../../objects/schema/declaration.js';
import { prototypesOf } from '../../objects/schema/prototypes.js';
import type { TypeName } from '../../structures/slot/fields.js';

/** What follows from the declaration of an entity class. */
export interface EntityType {
  readonly Class: PersistentClass;
  readonly name: string;
  /** The names of the class and its ancestors. */
  readonly line: readonly string[];
  /** The name of the primary key. */
  readonly key: string;
  readonly keyType: TypeName;
  /** The ancestor that declares the key. It and all its descendants share one index. */
  readonly tree: string;
  /** That ancestor's prototype, which has the key's accessor. */
  readonly keyPrototype: object;
}

/** An object is no value to look up, and an `f32` does not read back as it was written. */
const UNFIT_FOR_KEYS: readonly TypeName[] = ['ref', 'any', 'f32'];

const keyNameOf = (Class: unknown): unknown =>
  (Class as { primaryKey?: unknown }).primaryKey ?? 'id';

const hasKey = (Class: unknown): boolean =>
  declarationOf(Class)?.fields.has(keyNameOf(Class) as string) === true;

/** The entity type of a class, or why it has none. */
export function examine(Class: unknown): EntityType | string {
  const declaration = declarationOf(Class);
  if (declaration === undefined) {
    const what = typeof Class === 'function' ? Class.name : describeValue(Class);
    return `${what} is not an entity class. Declare it with persistent().`;
  }
  const { name, fields, line } = declaration;
  // Only a generic class, made for a stored class that the program lacks, has no ancestry.
  if (line.length === 0) return `This program does not know ${name}. List it in "classes".`;
  const key = keyNameOf(Class) as string;
  const keyType = fields.get(key)?.type;
  if (keyType === undefined)
    return `${name} has no field ${describeValue(key)} for its primary key. Declare one, or name another with "static primaryKey".`;
  if (UNFIT_FOR_KEYS.includes(keyType))
    return `The primary key ${quote(key)} of ${name} cannot have type ${keyType}. Use an integer, a string, bytes or a date.`;

  const prototypes = prototypesOf(Class as PersistentClass);
  const keyPrototype = prototypes.findLast((each) => Object.hasOwn(each, key)) as object;
  const tree = (declarationOf(keyPrototype.constructor) as Declaration).name;
  // Only the class that the program sees, not the one that persistent() made for it, has its statics.
  const rival = prototypes
    .map(({ constructor }) => constructor)
    .filter((each, at, all) => declarationOf(each) !== declarationOf(all[at - 1]))
    .find((each) => hasKey(each) && keyNameOf(each) !== key);
  if (rival !== undefined)
    return `${name} must keep the primary key ${describeValue(keyNameOf(rival))} of its ancestor ${rival.name}.`;
  const names = line.map((each) => each.name);
  return { Class: Class as PersistentClass, name, line: names, key, keyType, tree, keyPrototype };
}

export function entityTypeOf(Class: unknown): EntityType {
  const type = examine(Class);
  if (typeof type === 'string') throw invalidArgument(type);
  return type;
}
