import { DamageError } from '../../common/errors.js';
import { FIELD_BYTES, type TypeName } from '../slot/fields.js';

export interface FieldDescriptor {
  readonly name: string;
  readonly type: TypeName;
  /** For a `ref`, the name of the class that it refers to. */
  readonly target?: string;
}

/** A declared class. Its fields include those it inherits; its ancestors come nearest first. */
export interface ClassDescriptor {
  readonly name: string;
  readonly extends: readonly string[];
  /** The version of the class, and then of each ancestor. */
  readonly versions: readonly number[];
  readonly fields: readonly FieldDescriptor[];
}

/** The keys, in order, that some plain objects share. */
export interface ShapeDescriptor {
  readonly keys: readonly string[];
}

/** An ordinary class. Its instances have properties, as plain objects do. */
export interface OrdinaryDescriptor {
  readonly ordinary: string;
}

/** What the elements of some fixed arrays are. */
export interface ElementsDescriptor {
  readonly elements: TypeName;
  readonly target?: string;
}

/** What the class table says of one class id. It is stored as JSON, with the id added. */
export type Descriptor =
  ClassDescriptor | ShapeDescriptor | OrdinaryDescriptor | ElementsDescriptor;

/** Every member that a descriptor or a field can have, in the order of their writing. */
const MEMBERS = [
  'id',
  'name',
  'extends',
  'versions',
  'fields',
  'keys',
  'ordinary',
  'elements',
  'type',
  'target',
  'packed',
];

/** The same text for equal descriptors, and only for those. It is ASCII. The heap also stores the rest. */
export function descriptorText(descriptor: Descriptor, id?: number, isPacked = false): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify({ ...descriptor, id, packed: isPacked || undefined }, MEMBERS).replace(
    /[\x7f-\uffff]/g,
    escape,
  );
}

export function isVersion(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 1;
}

export function isDescriptor(value: unknown): value is Descriptor {
  if (typeof value !== 'object' || value === null) return false;
  if (['name', 'keys', 'ordinary', 'elements'].filter((kind) => kind in value).length !== 1)
    return false;
  const { keys, ordinary, elements, target } = value as Record<string, unknown>;
  if (keys !== undefined) return areDistinctNames(keys);
  if (ordinary !== undefined) return typeof ordinary === 'string';
  if (elements !== undefined) return isField({ name: '', type: elements, target });
  return isClass(value);
}

function isClass(value: object): boolean {
  const { name, extends: ancestors, versions, fields } = value as Record<string, unknown>;
  if (typeof name !== 'string' || !areDistinctNames(ancestors)) return false;
  if (!Array.isArray(versions) || versions.length !== ancestors.length + 1) return false;
  if (!versions.every(isVersion) || !Array.isArray(fields) || !fields.every(isField)) return false;
  return areDistinctNames(fields.map((field) => field.name));
}

export function parseDescriptor(text: string, id: number): Descriptor {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    // Reported below, with every other way of being wrong.
  }
  if (isDescriptor(value) && 'id' in value && value.id === id) return value;
  throw new DamageError(`the descriptor of class ${id} is malformed`);
}

function isField(field: unknown): field is FieldDescriptor {
  const { name, type, target } = (field ?? {}) as Record<string, unknown>;
  if (typeof name !== 'string' || typeof type !== 'string' || !Object.hasOwn(FIELD_BYTES, type))
    return false;
  return type === 'ref' ? typeof target === 'string' : target === undefined;
}

function areDistinctNames(names: unknown): names is string[] {
  if (!Array.isArray(names)) return false;
  return names.every((name) => typeof name === 'string') && new Set(names).size === names.length;
}
