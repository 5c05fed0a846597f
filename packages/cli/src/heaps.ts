import { openHeap, type Durability, type GcReport, type Heap, type OpenOptions } from '@pnvm/core';
import { describeHeap, showAsStored, inspectHeap, type Inspection } from '@pnvm/core/internal';
import { Failure } from './failure.js';
import { suggest } from './terminal/suggest.js';
import { quote } from './terminal/text.js';

/** Opens a heap for the length of `use`. Unless the options say so, it does not create one. */
export async function withHeap<T>(
  path: string,
  options: OpenOptions,
  use: (heap: Heap) => T | Promise<T>,
): Promise<T> {
  const heap = showAsStored(openHeap(path, { create: false, ...options }));
  try {
    return await use(heap);
  } finally {
    heap.close();
  }
}

/** The same for an inspection, which takes any heap however damaged, and waits for no writer. */
export async function withInspection<T>(
  path: string,
  lockTimeoutMs: number,
  use: (inspection: Inspection) => T | Promise<T>,
): Promise<T> {
  const inspection = inspectHeap(path, lockTimeoutMs);
  try {
    return await use(inspection);
  } finally {
    inspection.close();
  }
}

/** The durability of the writers that are attached, with which one more has to agree. */
export function sharedDurability(
  path: string,
  lockTimeoutMs: number | undefined,
): Promise<Durability | undefined> {
  return withHeap(path, { readOnly: true, lockTimeoutMs }, (heap) => {
    const { writers, writerDurability } = describeHeap(heap);
    return writers.length > 0 ? (writerDurability as Durability) : undefined;
  });
}

/** Collects through a handle of its own, which holds no object. */
export async function collectGarbage(
  path: string,
  { durability, lockTimeoutMs }: Pick<OpenOptions, 'durability' | 'lockTimeoutMs'>,
): Promise<GcReport> {
  durability ??= await sharedDurability(path, lockTimeoutMs);
  return withHeap(path, { gc: 'manual', durability, lockTimeoutMs }, (heap) => heap.gc());
}

export function requireRoot(heap: Heap, name: string): unknown {
  if (heap.root.has(name)) return heap.root.get(name);
  const advice = suggest(name, [...heap.root.keys()], 'roots');
  throw new Failure(`${heap.path} has no root ${quote(name)}. ${advice}`);
}
