// A date or binary data belongs to one slot, and so has no identity in the heap. A snapshot puts each in
// a box, which is an object: whatever shared the value shares the box. The box outlasts the checkpoint, so
// only the bytes that changed are written. A stored object gets a box too, to mark that it is not a copy.
import { types } from 'node:util';
import type { Handle } from '../../objects/store/store.js';
import { binaryTypeOf, byteLengthOf, type Binary } from '../../structures/slot/values.js';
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

export interface Box {
  readonly source: object;
  readonly record: Handle;
  /** Binary data's type and first length. They are kept here, since data that is gone may be detached. */
  readonly kind: string | undefined;
  /** Whether another box may show the same buffer. A wrong yes costs only time, so it is never undone. */
  sharesBuffer: boolean;
  /** The number of the last attempt at a checkpoint that met it. */
  metIn: number;
}

function bufferOf(source: object): ArrayBufferLike | undefined {
  if (ArrayBuffer.isView(source)) return source.buffer;
  return types.isArrayBuffer(source) ? source : undefined;
}

/** The box of each date, binary value and stored object of the last checkpoint. */
export class Boxes {
  private attempts = 0;
  private readonly bySource = new Map<object, Box>();
  private readonly firstByBuffer = new WeakMap<ArrayBufferLike, Box>();

  of(source: object): Box | undefined {
    return this.bySource.get(source);
  }

  /** Makes a box, which `of` finds only once `apply` has added it. */
  make(source: object, record: Handle): Box {
    const type = binaryTypeOf(source);
    const kind = type && `${type} ${byteLengthOf(source as Binary)}`;
    const box = { source, record, kind, sharesBuffer: false, metIn: 0 };
    const buffer = bufferOf(source);
    const first = buffer && this.firstByBuffer.get(buffer);
    if (first !== undefined) first.sharesBuffer = box.sharesBuffer = true;
    else if (buffer !== undefined) this.firstByBuffer.set(buffer, box);
    return box;
  }

  beginAttempt(): void {
    this.attempts++;
  }

  /** Returns whether the latest attempt meets the box for the first time. */
  meet(box: Box): boolean {
    const isFirst = box.metIn !== this.attempts;
    box.metIn = this.attempts;
    return isFirst;
  }

  /** The boxes that the latest attempt did not meet. */
  unmet(): Box[] {
    const unmet: Box[] = [];
    this.bySource.forEach((box) => box.metIn === this.attempts || unmet.push(box));
    return unmet;
  }

  apply(added: readonly Box[], gone: readonly Box[]): void {
    for (const { source } of gone) this.bySource.delete(source);
    for (const box of added) this.bySource.set(box.source, box);
  }
}

/** Within a read: the view that a box describes, over the buffer that is the `span` of its base. */
export function viewIn(buffer: ArrayBuffer, box: Handle): Binary {
  const empty = BOX.get(box, 'value');
  if (types.isArrayBuffer(empty)) return buffer;
  const byteOffset = BOX.get(box, 'byteOffset') as number;
  const byteLength = BOX.get(box, 'byteLength') as number;
  if (Buffer.isBuffer(empty)) return Buffer.from(buffer, byteOffset, byteLength);
  const View = (empty as Binary).constructor as Uint8ArrayConstructor;
  return new View(buffer, byteOffset, byteLength / (View.BYTES_PER_ELEMENT ?? 1));
}
