// A slot owns a date or binary data, which so has no identity in the heap. A snapshot puts each in a
// box, which has: whatever shared it shares the box, and the box outlasts the checkpoint, so that
// only the bytes that changed are written. A stored object gets a box to say that it is no copy.
import { types } from 'node:util';
import { Handle, type ObjectStore } from '../../objects/store/store.js';
import {
  binaryTypeOf,
  byteLengthOf,
  type Binary,
  type Value,
} from '../../structures/slot/values.js';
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
  /** Binary data's type and first length. They are noted, as data that is gone may be detached. */
  readonly kind: string | undefined;
  /** Whether another box may show the same buffer. A wrong yes costs only time, so it is never undone. */
  sharesBuffer: boolean;
  /** The number of the last attempt at a checkpoint that came upon it. */
  metIn: number;
}

function bufferOf(source: object): ArrayBufferLike | undefined {
  if (ArrayBuffer.isView(source)) return source.buffer;
  return types.isArrayBuffer(source) ? source : undefined;
}

/** The box of each date, allocation of binary data and stored object of the last checkpoint. */
export class Boxes {
  private attempts = 0;
  private readonly bySource = new Map<object, Box>();
  private readonly firstByBuffer = new WeakMap<ArrayBufferLike, Box>();

  of(source: object): Box | undefined {
    return this.bySource.get(source);
  }

  /** It is one of these only once `apply` has added it. */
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

  /** Returns whether the latest attempt comes upon it for the first time. */
  meet(box: Box): boolean {
    const isFirst = box.metIn !== this.attempts;
    box.metIn = this.attempts;
    return isFirst;
  }

  /** Those that the latest attempt did not come upon. */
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

/** Within a read: makes what each box stands for, once. */
export class Unboxer {
  readonly opened: Box[] = [];
  private readonly byId = new Map<number, object | null>();
  private readonly buffersById = new Map<number, ArrayBuffer>();

  constructor(
    private readonly store: ObjectStore,
    private readonly boxes: Boxes,
  ) {}

  /** A stored object that has since been freed is `null`, as it is anywhere. */
  open(box: Handle): object | null {
    let source = this.byId.get(box.id);
    if (source !== undefined) return source;
    const base = BOX.get(box, 'base');
    const value = BOX.get(box, 'value');
    source =
      base instanceof Handle
        ? this.viewIn(base, box, value)
        : (this.store.present(value) as object | null);
    this.byId.set(box.id, source);
    // Even a box that stands for nothing must be known, to be freed with its checkpoint.
    this.opened.push(this.boxes.make(source ?? box, box));
    return source;
  }

  private viewIn(base: Handle, box: Handle, empty: Value): Binary {
    const buffer =
      this.buffersById.get(base.id) ?? (BOX.get(base, 'span') as Uint8Array<ArrayBuffer>).buffer;
    this.buffersById.set(base.id, buffer);
    if (types.isArrayBuffer(empty)) return buffer;
    const byteOffset = BOX.get(box, 'byteOffset') as number;
    const byteLength = BOX.get(box, 'byteLength') as number;
    if (Buffer.isBuffer(empty)) return Buffer.from(buffer, byteOffset, byteLength);
    const View = (empty as Binary).constructor as Uint8ArrayConstructor;
    return new View(buffer, byteOffset, byteLength / (View.BYTES_PER_ELEMENT ?? 1));
  }
}
