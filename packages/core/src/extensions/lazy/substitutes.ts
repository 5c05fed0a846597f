// What a snapshot stores in place of some of the program's objects, and how it gets those back.
import type { Substitutes } from '../../objects/copy/copier.js';
import { Handle, type ObjectStore } from '../../objects/store/store.js';
import type { Reference, Value } from '../../structures/slot/values.js';
import { BOX, Boxes, viewIn, type Box } from './boxes.js';
import { FrozenParts, MOST_PARTS, type Packed, type Part } from './frozen-parts.js';
import {
  isMatrix,
  malformed,
  MATRIX,
  pack,
  ROW,
  RowPlaces,
  unpack,
  type Matrix,
  type Place,
} from './matrices.js';

/** What a checkpoint can take over from the one before. */
export class Reusable {
  readonly frozen = new FrozenParts();
  readonly rows = new RowPlaces();
  readonly boxes = new Boxes();
}

/** Within the transaction of one checkpoint: answers its copier, and notes what the copier met. */
export class SubstituteWriter implements Substitutes {
  readonly met = new Set<Part>();
  readonly boxes: Box[] = [];
  readonly addedBoxes = new Map<object, Box>();
  readonly packed = new Map<object, Packed>();
  readonly addedRows = new RowPlaces();

  constructor(
    private readonly store: ObjectStore,
    private readonly before: Reusable,
  ) {}

  substituteFor(source: object, copies: ReadonlyMap<object, Handle>): Value {
    if (ArrayBuffer.isView(source)) {
      // A typed array that has a box was found storable when it got it.
      const box = this.before.boxes.of(source);
      return box && this.meet(box);
    }
    const stored = this.storedFor(source);
    if (stored !== undefined || !Array.isArray(source)) return stored;
    const place = this.placeOf(source);
    if (place !== undefined) return this.addRow(source, place);
    const isStored = (row: object): boolean =>
      copies.has(row) || (this.before.frozen.partFor(row) ?? this.placeOf(row)) !== undefined;
    return isMatrix(source, isStored) ? this.tryPack(source) : undefined;
  }

  wrap(source: object): Handle {
    const { boxes } = this.before;
    let box = this.addedBoxes.get(source) ?? boxes.of(source);
    if (box === undefined)
      this.addedBoxes.set(source, (box = boxes.make(source, BOX.create(this.store))));
    return this.meet(box);
  }

  private meet(box: Box): Handle {
    if (this.before.boxes.meet(box)) this.boxes.push(box);
    return box.record;
  }

  private storedFor(source: object): Reference | undefined {
    const part = this.before.frozen.partFor(source);
    if (part !== undefined) this.met.add(part);
    return part ?? this.packed.get(source)?.copy;
  }

  private placeOf(row: object): Place | undefined {
    return this.addedRows.of(row) ?? this.before.rows.of(row);
  }

  private tryPack(matrix: Matrix): Handle | undefined {
    const rowCount = this.before.rows.size + this.addedRows.size + matrix.length;
    if (rowCount > MOST_PARTS || !this.addedRows.add(matrix)) return undefined;
    const copy = pack(this.store, matrix);
    this.packed.set(matrix, { copy, children: [] });
    return copy;
  }

  private addRow(row: object, { matrix, index }: Place): Handle {
    const copy = ROW.create(this.store);
    ROW.set(copy, 'matrix', this.storedFor(matrix));
    ROW.set(copy, 'index', index);
    this.packed.set(row, { copy, children: [matrix] });
    return copy;
  }
}

/** Within one read: turns each substitute back into the value that it stands for, once. */
export class SubstituteReader {
  readonly before = new Reusable();
  readonly addedBoxes: Box[] = [];
  readonly packed = new Map<object, Packed>();
  readonly addedRows = new RowPlaces();
  private readonly openedById = new Map<number, object | null>();
  private readonly buffersById = new Map<number, ArrayBuffer>();

  /** Gives `undefined` for an object that is no substitute, and `null` for one of which salvage lost a part. */
  readonly open = (record: Handle): unknown => {
    if (BOX.describes(record)) return this.openBox(record);
    if (MATRIX.describes(record)) return this.openMatrix(record);
    return ROW.describes(record) ? this.openRow(record) : undefined;
  };

  /** A stored object that has since been freed is `null`, as it is anywhere. */
  private openBox(box: Handle): object | null {
    const known = this.openedById.get(box.id);
    if (known !== undefined) return known;
    const base = BOX.get(box, 'base');
    const source =
      base instanceof Handle
        ? this.viewOf(base, box)
        : (box.store.present(BOX.get(box, 'value')) as object | null);
    this.openedById.set(box.id, source);
    // Even a box that stands for nothing must be known, to be freed with its checkpoint.
    this.addedBoxes.push(this.before.boxes.make(source ?? box, box));
    return source;
  }

  private viewOf(base: Handle, box: Handle): object | null {
    const hasBuffer = this.buffersById.has(base.id) || !BOX.hasLost(base, 'span');
    if (!hasBuffer || BOX.hasLost(box, 'value', 'byteOffset', 'byteLength')) return null;
    return viewIn(this.bufferOf(base), box);
  }

  private bufferOf(base: Handle): ArrayBuffer {
    const buffer =
      this.buffersById.get(base.id) ?? (BOX.get(base, 'span') as Uint8Array<ArrayBuffer>).buffer;
    this.buffersById.set(base.id, buffer);
    return buffer;
  }

  private openMatrix(copy: Handle): Matrix | null {
    const known = this.openedById.get(copy.id) as Matrix | undefined;
    if (known !== undefined) return known;
    if (MATRIX.hasLost(copy, 'numbers', 'ends')) return null;
    const matrix = unpack(copy);
    this.openedById.set(copy.id, matrix);
    this.addedRows.add(matrix);
    this.packed.set(matrix, { copy, children: [] });
    return matrix;
  }

  private openRow(copy: Handle): object | null {
    if (ROW.hasLost(copy, 'matrix', 'index')) return null;
    const [base, index] = [ROW.get(copy, 'matrix'), ROW.get(copy, 'index')];
    if (!(base instanceof Handle) || !MATRIX.describes(base)) throw malformed();
    const matrix = this.openMatrix(base);
    if (matrix === null) return null;
    if (typeof index !== 'number' || !(index in matrix)) throw malformed();
    this.packed.set(matrix[index], { copy, children: [matrix] });
    return matrix[index];
  }
}
