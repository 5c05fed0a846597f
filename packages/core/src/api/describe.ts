import type { Allocations } from '../engine/allocator/allocations.js';
import { isCell } from '../engine/format/blocks.js';
import { DURABILITY_OF } from '../engine/format/checkpoint.js';
import { Bytes, NO_ADDRESS, type Address, type ObjectId } from '../engine/format/units.js';
import type { RecoveryReport } from '../engine/wal/recovery.js';
import {
  needsTrace,
  planRecovery,
  type ObjectRecovery,
  type RecoveryMode,
} from '../maintenance/recover.js';
import type { ObjectStore } from '../objects/store/store.js';
import { Heap } from './heap.js';

export function storeOf(heap: Heap): ObjectStore {
  return Heap.attachmentOf(heap).store;
}

export interface HeapDescription {
  readonly formatVersion: number;
  readonly uuid: string;
  readonly blockBytes: number;
  readonly logBytes: number;
  /** What the log held when this handle opened the heap, and what else its recovery did. */
  readonly recovery: RecoveryReport & ObjectRecovery;
  /** The process id that each other attached writer gave, in its own PID namespace. */
  readonly writers: readonly number[];
  /** The durability of those writers, or of the ones that did not close the heap. */
  readonly writerDurability: string | undefined;
}

export function describeHeap(heap: Heap): HeapDescription {
  const { engine, recovered } = Heap.attachmentOf(heap);
  engine.writeLock.requireOpen();
  const { version, uuid, logBytes } = engine.file.superblock;
  return {
    formatVersion: version,
    uuid,
    blockBytes: Bytes.Block,
    logBytes,
    recovery: { ...engine.recovered, ...recovered },
    writers: engine.otherWriters(),
    writerDurability: DURABILITY_OF[engine.log.checkpoints.current().mode] || undefined,
  };
}

/** What a writer's recovery would do to the objects that a read-only handle sees. */
export function previewRecovery(heap: Heap, mode?: RecoveryMode): ObjectRecovery {
  const { structures } = storeOf(heap);
  return heap.read(() =>
    planRecovery(structures, mode ?? (needsTrace(structures.memory) ? 'trace' : 'log')),
  );
}

export interface ClassSpace {
  /** A declared class, a collection, or `Object` for all plain objects. */
  readonly name: string;
  objects: number;
  /** With the values and indexes that the objects own. */
  bytes: number;
}

/** Walks the whole heap. The largest class comes first. */
export function spaceByClass(heap: Heap): ClassSpace[] {
  const store = storeOf(heap);
  const { structures } = store;
  const { allocations, slots, classes } = structures;
  return heap.read(() => {
    const byName = new Map<string, ClassSpace>();
    allocations.forEachObject((object, headerClassId) => {
      if (object === store.roots.address) return;
      const id = allocations.mark as ObjectId;
      const { classId, variant } = store.handleAt(object, id, headerClassId);
      const name =
        structures.classNameOf(classId) ??
        (variant === 0 ? 'Object' : classes.ordinaryName(variant));
      const space = byName.get(name) ?? { name, objects: 0, bytes: 0 };
      const add = (part: Address): void => void (space.bytes += bytesOf(allocations, part));
      structures.walk(object, (slot) => add(slots.blobOf(slot)), add);
      space.objects++;
      byName.set(name, space);
    });
    return [...byName.values()].sort((a, b) => b.bytes - a.bytes);
  });
}

function bytesOf(allocations: Allocations, allocation: Address): number {
  if (allocation === NO_ADDRESS) return 0;
  if (isCell(allocation)) return allocations.cellBytes(allocation);
  let bytes = 0;
  for (const blocks = allocations.blocksOf(allocation); !blocks.next().done;) bytes += Bytes.Block;
  return bytes;
}
