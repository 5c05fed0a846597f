/** Counts what a simulation has done, by name. */
export class Tally {
  #counts = new Map();

  add(name) {
    this.#counts.set(name, this.of(name) + 1);
  }

  of(name) {
    return this.#counts.get(name) ?? 0;
  }

  toString() {
    return [...this.#counts.keys()]
      .sort()
      .map((name) => `${String(this.of(name)).padStart(9)} ${name}`)
      .join('\n');
  }
}
