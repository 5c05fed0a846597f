import { addToDigest, fold, type Script } from '../harness/driver.js';
import { Random } from '../random.js';

export const BUFFER_WORKLOADS = ['put', 'get'] as const;
export type BufferWorkload = (typeof BUFFER_WORKLOADS)[number];

export const BUFFER_BYTES = 2 ** 20;

/** How many different contents there are. */
const VERSIONS = 4096;

export interface BufferPlan {
  readonly buffers: number;
  readonly seed: number;
}

/** Operation `i` works on key `i`. */
export interface BufferScript extends Script {
  /** The contents that each key holds afterwards. */
  readonly versions: readonly number[];
}

/** Random contents, known by number. Key `i` is loaded with `contents(i)`. */
export function contentsFrom(seed: number): (version: number) => Buffer {
  const random = new Random(seed);
  const pool = Buffer.alloc(BUFFER_BYTES + 8 * VERSIONS);
  for (let at = 0; at < pool.length; at += 4) pool.writeUInt32LE(random.below(2 ** 32), at);
  return (version) => {
    const start = 8 * (version % VERSIONS);
    return pool.subarray(start, start + BUFFER_BYTES);
  };
}

/** Takes the length, both ends and the middle. */
export function digestOfBytes(bytes: Buffer): number {
  const { length } = bytes;
  return fold(fold(fold(length, bytes[0]), bytes[length >>> 1]), bytes[length - 1]);
}

/** Makes the operations, and knows what each must read. */
export class BufferModel {
  versions: readonly number[];
  readonly #contents: (version: number) => Buffer;

  constructor({ buffers, seed }: BufferPlan) {
    this.versions = Array.from({ length: buffers }, (_, key) => key);
    this.#contents = contentsFrom(seed);
  }

  /** One operation on every key. */
  next(workload: BufferWorkload): BufferScript {
    if (workload === 'put') this.versions = this.versions.map((version) => version + 1);
    const { versions } = this;
    const read = workload === 'get' ? versions.map(this.#contents).map(digestOfBytes) : [];
    const digest = read.reduce((sum, result, index) => addToDigest(sum, index, result), 0);
    const kinds = new Uint8Array(versions.length).fill(BUFFER_WORKLOADS.indexOf(workload));
    return { kinds, versions, digest };
  }
}
