import { addToDigest, type Script } from '../harness/driver.js';
import type { Random } from '../random.js';
import type { CellPlan } from './store.js';

export const enum Kind {
  Get,
  Set,
  Create,
}

export const KIND_NAMES = ['get', 'set', 'create'];

export interface CellScript extends Script {
  readonly cells: Uint32Array;
  readonly values: Uint32Array;
}

/** Makes operations, and keeps what they must leave. The cells start at 0. */
export class CellModel {
  readonly #values: Uint32Array;
  #length: number;
  #cursor = 0;

  constructor(
    private readonly plan: CellPlan,
    private readonly random: Random,
  ) {
    this.#values = new Uint32Array(plan.capacity);
    this.#length = plan.cells;
  }

  get values(): Uint32Array {
    return this.#values.subarray(0, this.#length);
  }

  next(kind: Kind, order: 'sequential' | 'random', count: number): CellScript {
    const cells = new Uint32Array(count);
    const values = new Uint32Array(count);
    let digest = 0;
    for (let index = 0; index < count; index++) {
      const cell = (cells[index] = kind === Kind.Create ? this.#length++ : this.#pick(order));
      if (kind === Kind.Get) digest = addToDigest(digest, index, this.#values[cell]);
      else if (kind === Kind.Set)
        this.#values[cell] = values[index] = this.random.below(this.plan.valueLimit);
    }
    return { kinds: new Uint8Array(count).fill(kind), cells, values, digest };
  }

  #pick(order: 'sequential' | 'random'): number {
    return order === 'random' ? this.random.below(this.#length) : this.#cursor++ % this.#length;
  }
}
