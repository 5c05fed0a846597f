import { join } from 'node:path';
import { openHeap, type Heap, type OpenOptions } from '@pnvm/core';
import type { Place, Store } from './backend.js';

/** Opens the heap of a place, with the default options but for the durability. */
export function openHeapAt(
  { folder, durability }: Pick<Place, 'folder' | 'durability'>,
  options: OpenOptions = {},
): Heap {
  return openHeap(join(folder, 'heap.pnvm'), { durability, ...options });
}

/** The root called `name`, which `create` makes the first time. */
export function rootOf<T>(heap: Heap, name: string, create: () => T): T {
  if (!heap.root.has(name)) heap.transaction(() => heap.root.set(name, create()));
  return heap.root.get<T>(name);
}

export function storeOn(heap: Heap): Store {
  const { survives, flush, flushReason } = heap.stats();
  return {
    survives,
    settings: `flush: ${flush} (${flushReason})`,
    fences: () => heap.stats().fences,
    usedBytes: () => heap.stats().usedBytes,
    close: () => heap.close(),
  };
}
