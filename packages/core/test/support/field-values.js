/** A value for each field type but `ref`. The integers lie at the far end of their ranges. */
export const FIELD_VALUES = {
  bool: true,
  i8: -128,
  u8: 255,
  i16: -32768,
  u16: 65535,
  i32: -(2 ** 31),
  u32: 2 ** 32 - 1,
  i64: -(2n ** 63n),
  u64: 2n ** 64n - 1n,
  f32: 1.5,
  f64: Math.PI,
  string: 'longer than a narrow slot',
  bytes: Uint8Array.of(1, 2, 3),
  date: new Date(1e12),
  any: 7,
};
