import { invalidArgument } from '../../common/errors.js';
import type { TypeName } from '../../structures/slot/fields.js';
import { requireFitAsDefault } from './field-rules.js';

declare const held: unique symbol;

interface BareField<T = unknown, Name extends TypeName = TypeName> {
  readonly type: Name;
  readonly [held]?: T;
}

/** The type of a persistent field that holds a `T`. `Name` tells the kinds of number apart. */
export interface FieldType<T = unknown, Name extends TypeName = TypeName>
  extends BareField<T, Name>, Modifiers<FieldType<T, Name>, T extends bigint ? T | number : T> {}

// A return type of `any` is the one that TypeScript does not check, so a class may refer to itself.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Thunk = () => any;

interface BareRef<Target extends Thunk = Thunk> {
  readonly type: 'ref';
  readonly target: Target;
}

export interface RefType<Target extends Thunk = Thunk>
  extends BareRef<Target>, Modifiers<RefType<Target>, object> {}

/** What the library takes as a type. It needs none of the methods. */
export type BareType = BareField | BareRef;

/** A field that holds `undefined` until it is given a value of its inner type. */
export interface OptionalType<Inner extends BareType> {
  readonly type: 'any';
  readonly inner: Inner;
}

/** A default, or a function that makes one for each object. */
type Default<T> = T | (() => T);

/** Marks a type that has a default. */
export interface WithDefault {
  readonly initial: unknown;
}

/** The methods of each type in `t`. `Given` is what a default may be. */
export interface Modifiers<Type extends BareType, Given> {
  /** What the field holds in a new object that is given no value, and in one stored without the field. */
  default(value: Default<Given>): Type & WithDefault;
  /** Lets the field hold `undefined`, as it then does at first. */
  optional(): OptionalType<Type> & {
    default(value: Default<Given | undefined>): OptionalType<Type>;
  };
}

/** Any type that a class can declare, as the library sees it. */
export interface DeclaredType {
  /** How the field is stored. An optional one is an `any`, and only the program knows its inner type. */
  readonly type: TypeName;
  readonly target?: () => unknown;
  readonly inner?: DeclaredType;
  readonly initial?: unknown;
}

/** What a field of this type holds. */
export type ValueOf<Type> =
  Type extends OptionalType<infer Inner>
    ? ValueOf<Inner> | undefined
    : Type extends BareRef<infer Target>
      ? | (ReturnType<Target> extends abstract new () => infer Instance ? Instance : never)
        | (Type extends WithDefault ? never : null)
      : Type extends BareField<infer T>
        ? T
        : never;

const MODIFIERS = {
  default(this: DeclaredType, initial: unknown): DeclaredType {
    const { type } = this.inner ?? this;
    if (initial === undefined || (initial === null && type === 'ref'))
      throw invalidArgument(`default() takes a value or a function, not ${String(initial)}.`);
    if (typeof initial !== 'function') requireFitAsDefault(type, initial);
    return declaredType({ ...this, initial });
  },
  optional(this: DeclaredType): DeclaredType {
    const { inner, initial, ...required } = this;
    return inner ? this : declaredType({ type: 'any', inner: required, initial });
  },
};

/** The methods are not enumerable, so that a type compares and prints as the data that it is. */
function declaredType(data: DeclaredType): DeclaredType {
  for (const [name, value] of Object.entries(MODIFIERS))
    Object.defineProperty(data, name, { value });
  return Object.freeze(data);
}

function fieldType<T, Name extends TypeName = TypeName>(type: Name): FieldType<T, Name> {
  return declaredType({ type }) as never;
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
    return declaredType({ type: 'ref', target }) as never;
  },
});
