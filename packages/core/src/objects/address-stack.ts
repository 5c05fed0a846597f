import type { Address } from '../engine/format/units.js';

/** The work list of a traversal. It lies outside V8's heap, however many objects await a visit. */
export class AddressStack {
  size = 0;
  private items = new Float64Array(64);

  push(address: Address): void {
    if (this.size === this.items.length) {
      const larger = new Float64Array(2 * this.size);
      larger.set(this.items);
      this.items = larger;
    }
    this.items[this.size++] = address;
  }

  pop(): Address {
    return this.items[--this.size] as Address;
  }
}
