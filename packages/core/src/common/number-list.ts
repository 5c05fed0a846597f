/** A list that lies outside V8's heap, however long it grows. */
export class NumberList<T extends number = number> {
  length = 0;
  private numbers = new Float64Array(64);

  at(index: number): T {
    return this.numbers[index] as T;
  }

  /** Returns the new length. */
  push(number: T): number {
    if (this.length === this.numbers.length) {
      const larger = new Float64Array(2 * this.length);
      larger.set(this.numbers);
      this.numbers = larger;
    }
    this.numbers[this.length] = number;
    return ++this.length;
  }

  pop(): T {
    return this.numbers[--this.length] as T;
  }

  /** The list as it is now, without a copy. */
  view(): Float64Array {
    return this.numbers.subarray(0, this.length);
  }
}
