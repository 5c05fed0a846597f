/** A secret of 64 bits. */
export interface HashKey {
  readonly low: number;
  readonly high: number;
}

/** For what must be hashed before a heap's key is known. */
export const NO_KEY: HashKey = { low: 0, high: 0 };

/**
 * HalfSipHash-1-3 of `count` 32-bit integers, as a signed 32-bit integer. With the heap's key it
 * serves both as the checksum, which stored data cannot imitate, and as the hash of map keys, which
 * outsiders cannot make collide.
 */
export function halfSipHash(key: HashKey, ints: Int32Array, from: number, count: number): number {
  let v0 = key.low | 0;
  let v1 = key.high | 0;
  let v2 = v0 ^ 0x6c796765;
  let v3 = v1 ^ 0x74656462;
  for (let at = from, end = from + count; at < end; at++) {
    const input = ints[at];
    v3 ^= input;
    v0 = (v0 + v1) | 0;
    v2 = (v2 + v3) | 0;
    v1 = ((v1 << 5) | (v1 >>> 27)) ^ v0;
    v3 = ((v3 << 8) | (v3 >>> 24)) ^ v2;
    v0 = (((v0 << 16) | (v0 >>> 16)) + v3) | 0;
    v2 = (v2 + v1) | 0;
    v3 = ((v3 << 7) | (v3 >>> 25)) ^ v0;
    v1 = ((v1 << 13) | (v1 >>> 19)) ^ v2;
    v2 = (v2 << 16) | (v2 >>> 16);
    v0 ^= input;
  }
  // The same round, once for the length and three times to finish. The first loop stays free of branches.
  for (let round = 0; round < 4; round++) {
    const input = round === 0 ? count << 26 : 0;
    if (round === 1) v2 ^= 0xff;
    v3 ^= input;
    v0 = (v0 + v1) | 0;
    v2 = (v2 + v3) | 0;
    v1 = ((v1 << 5) | (v1 >>> 27)) ^ v0;
    v3 = ((v3 << 8) | (v3 >>> 24)) ^ v2;
    v0 = (((v0 << 16) | (v0 >>> 16)) + v3) | 0;
    v2 = (v2 + v1) | 0;
    v3 = ((v3 << 7) | (v3 >>> 25)) ^ v0;
    v1 = ((v1 << 13) | (v1 >>> 19)) ^ v2;
    v2 = (v2 << 16) | (v2 >>> 16);
    v0 ^= input;
  }
  return v1 ^ v3;
}
