import type { Heap } from '@pnvm/core';
import { idOf, NumberList, objectWithId, type ObjectId } from '@pnvm/core/internal';

/** Stored objects, each known by its place. It lies outside V8's heap, however long it grows. */
export class ObjectList {
  private readonly addresses = new NumberList();
  private readonly stamps = new NumberList();

  constructor(private readonly heap: Heap) {}

  get length(): number {
    return this.addresses.length;
  }

  /** The object, or `null` if it has been freed. */
  at(index: number): object | null {
    const id = { address: this.addresses.at(index), stamp: this.stamps.at(index) };
    return objectWithId(this.heap, id);
  }

  addressAt(index: number): number {
    return this.addresses.at(index);
  }

  push(object: object): void {
    const { address, stamp } = idOf(object) as ObjectId;
    this.addresses.push(address);
    this.stamps.push(stamp);
  }

  truncate(length: number): void {
    this.addresses.length = this.stamps.length = length;
  }
}
