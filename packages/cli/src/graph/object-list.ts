import type { Heap } from '@pnvm/core';
import { idOf, NumberList, objectWithId, type ObjectIdentity } from '@pnvm/core/internal';

/** Stored objects, each known by its place. It lies outside V8's heap, however long it grows. */
export class ObjectList {
  private readonly addresses = new NumberList();
  private readonly ids = new NumberList();

  constructor(private readonly heap: Heap) {}

  get length(): number {
    return this.addresses.length;
  }

  /** The object, or `null` if it has been freed. */
  at(index: number): object | null {
    const reference = { address: this.addresses.at(index), id: this.ids.at(index) };
    return objectWithId(this.heap, reference);
  }

  addressAt(index: number): number {
    return this.addresses.at(index);
  }

  push(object: object): void {
    const { address, id } = idOf(object) as ObjectIdentity;
    this.addresses.push(address);
    this.ids.push(id);
  }

  truncate(length: number): void {
    this.addresses.length = this.ids.length = length;
  }
}
