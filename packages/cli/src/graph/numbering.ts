import type { Heap } from '@pnvm/core';
import { idOf, type ObjectIdentity } from '@pnvm/core/internal';
import { ObjectList } from './object-list.js';

const GOLDEN_RATIO = 0x9e3779b1;

/** Numbers the objects of one view of a heap from 0, in the order in which they are first met. */
export class Numbering {
  readonly objects: ObjectList;
  /** A hash table by address, at most half full. A bucket holds a number plus 1, or 0. */
  private buckets = new Uint32Array(256);

  constructor(heap: Heap) {
    this.objects = new ObjectList(heap);
  }

  get size(): number {
    return this.objects.length;
  }

  /** An object that is met for the first time gets the number that `size` had. */
  numberOf(object: object): number {
    const bucket = this.bucketFor((idOf(object) as ObjectIdentity).address);
    if (this.buckets[bucket] !== 0) return this.buckets[bucket] - 1;
    this.objects.push(object);
    this.buckets[bucket] = this.size;
    if (2 * this.size > this.buckets.length) this.grow();
    return this.size - 1;
  }

  /** The bucket that has this address, or the empty one where it belongs. */
  private bucketFor(address: number): number {
    const { buckets, objects } = this;
    const mask = buckets.length - 1;
    let bucket = Math.imul(address / 8, GOLDEN_RATIO) >>> Math.clz32(mask);
    while (buckets[bucket] !== 0 && objects.addressAt(buckets[bucket] - 1) !== address) {
      bucket = (bucket + 1) & mask;
    }
    return bucket;
  }

  private grow(): void {
    this.buckets = new Uint32Array(2 * this.buckets.length);
    for (let number = 0; number < this.size; number++) {
      this.buckets[this.bucketFor(this.objects.addressAt(number))] = number + 1;
    }
  }
}
