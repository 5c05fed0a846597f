// Brings the contents of boxes up to date, within the transaction of a checkpoint.
import { roundDown } from '../../engine/format/units.js';
import { handleOf, type Handle, type ObjectStore } from '../../objects/store/store.js';
import type { BinaryType } from '../../structures/slot/layout.js';
import { binaryTypeOf, bytesOf, makeBinary, type Binary } from '../../structures/slot/values.js';
import { BinaryUpdates } from './binary-updates.js';
import { BOX, type Box } from './boxes.js';

/** A span starts where any type of view could. */
const ALIGNMENT = 8;

interface View {
  readonly source: Binary;
  readonly box: Handle;
  readonly start: number;
  readonly end: number;
}

interface Span {
  readonly views: View[];
  end: number;
}

/**
 * Gives the blobs of binary data that is gone to new data of the same type and length, in order,
 * since many programs make a new array for each step.
 */
export function recycleBoxes(
  { structures }: ObjectStore,
  gone: readonly Box[],
  added: readonly Box[],
): void {
  const vacant = new Map<string, Handle[]>();
  for (const { kind, record } of gone.toReversed()) {
    if (kind === undefined) continue;
    if (!vacant.has(kind)) vacant.set(kind, []);
    vacant.get(kind)?.push(record);
  }
  for (const { kind, record } of added) {
    const old = kind === undefined ? undefined : vacant.get(kind)?.pop();
    if (old === undefined) continue;
    for (const field of ['value', 'spare'] as const)
      structures.slots.move(BOX.slotOf(old, field), BOX.slotOf(record, field));
  }
}

export function fillBoxes(store: ObjectStore, boxes: readonly Box[]): void {
  const updates = new BinaryUpdates(store.engine, store.structures);
  const viewsByBuffer = new Map<ArrayBufferLike, View[]>();
  for (const { source, record: box, kind, sharesBuffer } of boxes) {
    if (kind === undefined) {
      BOX.set(box, 'value', handleOf(source) ?? (source as Date));
    } else if (!sharesBuffer) {
      updates.update(box, 'value', source as Binary);
    } else {
      const { buffer, byteOffset: start, length } = bytesOf(source as Binary);
      const view = { source: source as Binary, box, start, end: start + length };
      if (!viewsByBuffer.has(buffer)) viewsByBuffer.set(buffer, []);
      viewsByBuffer.get(buffer)?.push(view);
    }
  }
  viewsByBuffer.forEach((views, buffer) => {
    for (const span of spansOf(views)) {
      if (span.views.length === 1) fillApart(updates, span.views[0]);
      else fillOverlapping(updates, buffer, span);
    }
  });
  updates.finish();
}

/** Bytes that no view shows are left out: in Node's pool of small buffers, they belong to others. */
function spansOf(views: View[]): Span[] {
  const spans: Span[] = [];
  for (const view of views.sort((a, b) => a.start - b.start || b.end - a.end)) {
    const last = spans.at(-1);
    if (last === undefined || view.start >= last.end) {
      spans.push({ views: [view], end: view.end });
    } else {
      last.views.push(view);
      last.end = Math.max(last.end, view.end);
    }
  }
  return spans;
}

/** For a view that shares its buffer, and so may have overlapped others before. */
function fillApart(updates: BinaryUpdates, { box, source }: View): void {
  updates.update(box, 'value', source);
  BOX.set(box, 'span', undefined);
  BOX.set(box, 'base', undefined);
}

function fillOverlapping(updates: BinaryUpdates, buffer: ArrayBufferLike, span: Span): void {
  const { views, end } = span;
  const base = views[0].box;
  const origin = roundDown(views[0].start, ALIGNMENT);
  updates.update(base, 'span', new Uint8Array(buffer, origin, end - origin));
  for (const { source, box, start } of views) {
    BOX.set(box, 'value', makeBinary(binaryTypeOf(source) as BinaryType, new Uint8Array()));
    if (box !== base)
      for (const field of ['span', 'spare'] as const) BOX.set(box, field, undefined);
    BOX.set(box, 'base', base);
    BOX.set(box, 'byteOffset', start - origin);
    BOX.set(box, 'byteLength', source.byteLength);
  }
}
