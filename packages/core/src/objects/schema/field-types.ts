import { invalidArgument } from '../../common/errors.js';
import type { TypeName } from '../../structures/slot/fields.js';

declare const held: unique symbol;

/** The type of a persistent field that holds a `T`. `Name` tells the kinds of number apart. */
export interface FieldType<T = unknown, Name extends TypeName = TypeName> {
  readonly type: Name;
  readonly [held]?: T;
}

// A return type of `any` is the one that TypeScript does not check, so a class may refer to itself.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Thunk = () => any;

export interface RefType<Target extends Thunk = Thunk> {
  readonly type: 'ref';
  readonly target: Target;
}

/** What a field of this type holds. */
export type ValueOf<Type> =
  Type extends RefType<infer Target>
    ? (ReturnType<Target> extends abstract new () => infer Instance ? Instance : never) | null
    : Type extends FieldType<infer T>
      ? T
      : never;

function fieldType<T, Name extends TypeName = TypeName>(type: Name): FieldType<T, Name> {
  return Object.freeze({ type });
}

/** The types of persistent fields. */
export const t = Object.freeze({
  bool: fieldType<boolean>('bool'),
  i8: fieldType<number, 'i8'>('i8'),
  i16: fieldType<number, 'i16'>('i16'),
  i32: fieldType<number, 'i32'>('i32'),
  i64: fieldType<bigint, 'i64'>('i64'),
  u8: fieldType<number, 'u8'>('u8'),
  u16: fieldType<number, 'u16'>('u16'),
  u32: fieldType<number, 'u32'>('u32'),
  u64: fieldType<bigint, 'u64'>('u64'),
  f32: fieldType<number, 'f32'>('f32'),
  f64: fieldType<number, 'f64'>('f64'),
  string: fieldType<string>('string'),
  bytes: fieldType<Uint8Array>('bytes'),
  date: fieldType<Date>('date'),
  /** Any value that a heap can store. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any
  any: fieldType<any>('any'),

  /** An instance of a declared class, of a subclass, or of a collection; or `null`. */
  ref<Target extends Thunk>(target: Target): RefType<Target> {
    if (typeof target !== 'function' || /^class\b/.test(String(target))) {
      throw invalidArgument(
        't.ref takes a function that returns a class, as in t.ref(() => Account).',
      );
    }
    return Object.freeze({ type: 'ref', target });
  },
});
