// A slot owns a date or binary data, which so has no identity in the heap. A snapshot puts each in a
// box, which has: whatever shared it shares the box, and the box outlasts the checkpoint, so that
// only the bytes that changed are written. A stored object gets a box to say that it is no copy.
import { types } from 'node:util';
import type { BinaryType } from '../format/slot.js';
import { roundDown } from '../format/units.js';
import { Handle } from '../objects/handle.js';
import type { Store } from '../objects/store.js';
import { BinaryUpdates } from '../storage/binary-updates.js';
import { binaryTypeOf, bytesOf, makeBinary, type Binary, type Value } from '../storage/values.js';
import { RecordClass } from './records.js';

/**
 * Views that overlap keep their bytes once, in the `span` of the first. Each has that box as its
 * `base`, and as its `value` only an empty view of its type. `spare` is for `BinaryUpdates`.
 */
export const BOX = new RecordClass('pnvm.Box', [
  'value',
  'span',
  'spare',
  'base',
  'byteOffset',
  'byteLength',
]);

/** The box of each date, piece of binary data and stored object of a snapshot. */
export type Boxes = Map<object, Handle>;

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
 * Within a transaction: hands the room of binary data that is gone to new data like it, in their
 * order, since many a program makes a new array for each step.
 */
export function recycleBoxes({ storage }: Store, gone: Boxes, added: Boxes): void {
  const vacant = new Map<string, Handle[]>();
  for (const [kind, box] of binaryAmong(gone).reverse()) {
    if (!vacant.has(kind)) vacant.set(kind, []);
    vacant.get(kind)?.push(box);
  }
  for (const [kind, box] of vacant.size === 0 ? [] : binaryAmong(added)) {
    const old = vacant.get(kind)?.pop();
    if (old === undefined) continue;
    for (const field of ['value', 'spare'] as const)
      storage.slots.move(BOX.slotOf(old, field), BOX.slotOf(box, field));
  }
}

/** The boxes of binary data, each with its data's type and length. */
function binaryAmong(boxes: Boxes): [kind: string, box: Handle][] {
  const found: [string, Handle][] = [];
  boxes.forEach((box, source) => {
    const type = binaryTypeOf(source);
    if (type !== undefined) found.push([`${type} ${(source as Binary).byteLength}`, box]);
  });
  return found;
}

/** Within a transaction: brings each box up to date with what it stands for. */
export function fillBoxes(
  store: Store,
  boxes: Boxes,
  storedObjects: ReadonlyMap<object, Handle>,
): void {
  const viewsByBuffer = new Map<ArrayBufferLike, View[]>();
  boxes.forEach((box, source) => {
    const isView = ArrayBuffer.isView(source);
    if (!isView && binaryTypeOf(source) === undefined)
      return BOX.set(box, 'value', storedObjects.get(source) ?? (source as Date));
    const shown = isView ? source : bytesOf(source as ArrayBuffer);
    const { buffer, byteOffset: start, byteLength: length } = shown;
    const view = { source: source as Binary, box, start, end: start + length };
    const views = viewsByBuffer.get(buffer);
    if (views === undefined) viewsByBuffer.set(buffer, [view]);
    else views.push(view);
  });
  const updates = new BinaryUpdates(store.engine, store.storage);
  viewsByBuffer.forEach((views, buffer) => {
    if (views.length === 1) return fillAlone(updates, views[0]);
    for (const span of spansOf(views)) {
      if (span.views.length === 1) fillAlone(updates, span.views[0]);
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

function fillAlone(updates: BinaryUpdates, { source, box }: View): void {
  updates.update(BOX.slotOf(box, 'value'), BOX.slotOf(box, 'spare'), source);
  if (BOX.get(box, 'base') === undefined) return;
  BOX.set(box, 'span', undefined);
  BOX.set(box, 'base', undefined);
}

function fillOverlapping(
  updates: BinaryUpdates,
  buffer: ArrayBufferLike,
  { views, end }: Span,
): void {
  const base = views[0].box;
  const origin = roundDown(views[0].start, ALIGNMENT);
  const bytes = new Uint8Array(buffer, origin, end - origin);
  updates.update(BOX.slotOf(base, 'span'), BOX.slotOf(base, 'spare'), bytes);
  for (const { source, box, start } of views) {
    BOX.set(box, 'value', makeBinary(binaryTypeOf(source) as BinaryType, new Uint8Array()));
    if (box !== base)
      for (const field of ['span', 'spare'] as const) BOX.set(box, field, undefined);
    BOX.set(box, 'base', base);
    BOX.set(box, 'byteOffset', start - origin);
    BOX.set(box, 'byteLength', source.byteLength);
  }
}

/** Within a read: makes what each box stands for, once. */
export class Unboxer {
  readonly boxes: Boxes = new Map();
  private readonly byStamp = new Map<number, object | null>();
  private readonly buffersByStamp = new Map<number, ArrayBuffer>();

  constructor(private readonly store: Store) {}

  /** A stored object that has since been freed is `null`, as it is anywhere. */
  open(box: Handle): object | null {
    let source = this.byStamp.get(box.stamp);
    if (source !== undefined) return source;
    const base = BOX.get(box, 'base');
    const value = BOX.get(box, 'value');
    source =
      base instanceof Handle
        ? this.viewIn(base, box, value)
        : (this.store.present(value) as object | null);
    this.byStamp.set(box.stamp, source);
    // Even a box that stands for nothing must be known, to be freed with its checkpoint.
    this.boxes.set(source ?? box, box);
    return source;
  }

  private viewIn(base: Handle, box: Handle, empty: Value): Binary {
    const buffer =
      this.buffersByStamp.get(base.stamp) ??
      (BOX.get(base, 'span') as Uint8Array<ArrayBuffer>).buffer;
    this.buffersByStamp.set(base.stamp, buffer);
    if (types.isArrayBuffer(empty)) return buffer;
    const byteOffset = BOX.get(box, 'byteOffset') as number;
    const byteLength = BOX.get(box, 'byteLength') as number;
    if (Buffer.isBuffer(empty)) return Buffer.from(buffer, byteOffset, byteLength);
    const View = (empty as Binary).constructor as Uint8ArrayConstructor;
    return new View(buffer, byteOffset, byteLength / (View.BYTES_PER_ELEMENT ?? 1));
  }
}
