import { types } from 'node:util';
import { describeValue, PnvmError } from '../../common/errors.js';
import { step } from '../../common/paths.js';
import type { Structures } from '../../structures/registry.js';
import { holdsObjects, type Field, type TypeName } from '../../structures/slot/fields.js';
import { Reference } from '../../structures/slot/values.js';

interface Rule {
  readonly expected: string;
  accepts(value: unknown): boolean;
}

function integers(least: number, most: number): Rule {
  return {
    expected: `an integer from ${least} to ${most}`,
    accepts: (value) =>
      Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
  };
}

function bigIntegers(least: bigint, most: bigint): Rule {
  return {
    expected: `a bigint from ${least} to ${most}`,
    accepts: (value) =>
      (typeof value === 'bigint' || Number.isSafeInteger(value)) &&
      (value as bigint) >= least &&
      (value as bigint) <= most,
  };
}

const RULES: Record<Exclude<TypeName, 'ref' | 'any'>, Rule> = {
  bool: { expected: 'true or false', accepts: (value) => typeof value === 'boolean' },
  i8: integers(-0x80, 0x7f),
  u8: integers(0, 0xff),
  i16: integers(-0x8000, 0x7fff),
  u16: integers(0, 0xffff),
  i32: integers(-0x80000000, 0x7fffffff),
  u32: integers(0, 0xffffffff),
  i64: bigIntegers(-(2n ** 63n), 2n ** 63n - 1n),
  u64: bigIntegers(0n, 2n ** 64n - 1n),
  f32: {
    expected: 'a number within the range of a 32-bit float',
    accepts: (value) =>
      typeof value === 'number' && Number.isFinite(Math.fround(value)) === Number.isFinite(value),
  },
  f64: { expected: 'a number', accepts: (value) => typeof value === 'number' },
  date: { expected: 'a Date', accepts: types.isDate },
  string: { expected: 'a string', accepts: (value) => typeof value === 'string' },
  bytes: { expected: 'a Uint8Array or a Buffer', accepts: types.isUint8Array },
};

/** Refuses a value that is to go at `key` of `owner`, unless it has the field's type. */
export function requireFit(
  structures: Structures,
  owner: string,
  key: string | number,
  { type, target = '' }: Pick<Field, 'type' | 'target'>,
  value: unknown,
): void {
  // The two commonest types are tested in line, which a look-up by a varying name would not be.
  if (type === 'f64' ? typeof value === 'number' : type === 'string' && typeof value === 'string')
    return;
  if (type === 'any') return;
  const classId = value instanceof Reference ? structures.bodies.classOf(value.address) : 0;
  if (
    type === 'ref' ? value === null || structures.isA(classId, target) : RULES[type].accepts(value)
  )
    return;
  const expected = type === 'ref' ? `a stored ${target} or null` : RULES[type].expected;
  const name = classId === 0 ? undefined : structures.classNameOf(classId);
  const stored = name === undefined ? 'a plain object' : `an instance of ${name}`;
  throw new PnvmError(
    'FIELD_TYPE',
    `${owner}${step(key)} has type ${type}, and takes ${expected}, not ${classId === 0 ? describeValue(value) : stored}.`,
  );
}

/** A constant default is checked when it is declared. One that is an object must first be stored. */
export function requireFitAsDefault(type: TypeName, value: unknown): void {
  if (holdsObjects(type) || RULES[type].accepts(value)) return;
  throw new PnvmError(
    'FIELD_TYPE',
    `The default for type ${type} must be ${RULES[type].expected}, not ${describeValue(value)}.`,
  );
}
