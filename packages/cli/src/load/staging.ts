import { setImmediate } from 'node:timers/promises';
import type { Heap } from '@pnvm/core';
import { holdNewObjects } from '@pnvm/core/internal';
import { ObjectList } from '../graph/object-list.js';

/** Objects that a load has stored, in many transactions, and that no root leads to yet. */
export class Staging {
  /** Everything staged is one of these, is reached from one, or is a row that waits to join one. */
  readonly objects: ObjectList;

  constructor(
    readonly heap: Heap,
    private readonly interruption: AbortSignal,
  ) {
    this.objects = new ObjectList(heap);
    holdNewObjects(heap, true);
  }

  /** Runs one transaction of the load, and then lets a signal be heard. */
  async step<T>(work: () => T): Promise<T> {
    const { length } = this.objects;
    let result: T;
    try {
      result = this.heap.transaction(work);
    } catch (error) {
      this.objects.truncate(length);
      throw error;
    }
    await setImmediate();
    this.interruption.throwIfAborted();
    return result;
  }

  /** Within a step: stores a value that nothing staged refers to yet. */
  store<T extends object>(value: T): T {
    const stored = this.heap.persist(value);
    this.objects.push(stored);
    return stored;
  }
}
