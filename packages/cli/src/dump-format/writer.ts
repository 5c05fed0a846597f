import type { Heap } from '@pnvm/core';
import { addProperty, fieldsOf, NumberList } from '@pnvm/core/internal';
import { INSTANCE, isStored, kindFor, PLAIN } from '../graph/kinds.js';
import { Numbering } from '../graph/numbering.js';
import { printableJson } from '../terminal/text.js';
import { SIGNATURE, VERSION, type DumpRecord } from './records.js';
import { encodeValue } from './values.js';

/** Keeps the lines of a large collection short enough to read, and to compare. */
const ITEMS_PER_LINE = 32;

/**
 * Writes what some roots lead to, breadth first. An object is announced before anything refers to
 * it and is filled later, so a reader needs one pass, whatever the cycles.
 */
export class DumpWriter {
  private readonly numbering: Numbering;
  private readonly unfilled = new NumberList();
  private readonly classes = new Map<unknown, number>();
  private records = 0;

  constructor(
    heap: Heap,
    private readonly write: (text: string) => void,
  ) {
    this.numbering = new Numbering(heap);
  }

  dump(roots: Iterable<readonly [string, unknown]>): void {
    this.write(`${SIGNATURE}${VERSION}\n`);
    for (const [name, value] of roots) this.emit(['root', name, this.encode(value)]);
    for (let next = 0; next < this.unfilled.length; next++) this.fill(this.unfilled.at(next));
    this.emit(['end', this.records]);
  }

  private encode(value: unknown): unknown {
    if (!isStored(value)) return encodeValue(value);
    const fresh = this.numbering.size;
    const number = this.numbering.numberOf(value);
    if (number === fresh) this.announce(number, value);
    return { ref: number };
  }

  private announce(number: number, object: object): void {
    const kind = kindFor(object);
    const properties = kind === PLAIN ? flatPropertiesOf(object) : undefined;
    if (properties !== undefined) return this.emit(['plain', number, properties]);
    const blueprint = kind.blueprint(object);
    this.emit(['new', number, kind.name, kind === INSTANCE ? this.classOf(blueprint) : blueprint]);
    this.unfilled.push(number);
  }

  private classOf(descriptor: unknown): number {
    const number = this.classes.get(descriptor) ?? this.classes.size;
    if (number === this.classes.size) {
      this.classes.set(descriptor, number);
      // The stored descriptor also carries its id, which means nothing to another heap.
      this.emit(['class', number, { ...(descriptor as object), id: undefined }]);
    }
    return number;
  }

  private fill(number: number): void {
    const object = this.numbering.objects.at(number) as object;
    const items: unknown[] = [];
    for (const entry of kindFor(object).entries(object)) {
      for (const item of entry) items.push(this.encode(item));
      if (items.length >= ITEMS_PER_LINE) this.emit(['put', number, ...items.splice(0)]);
    }
    if (items.length > 0) this.emit(['put', number, ...items]);
  }

  private emit(record: DumpRecord): void {
    this.write(`${printableJson(record)}\n`);
    this.records++;
  }
}

/** The encoded properties of an object that refers to no other, as most rows do not. */
function flatPropertiesOf(object: object): Record<string, unknown> | undefined {
  const { keys, values } = fieldsOf(object);
  if (values.some(isStored)) return undefined;
  const properties = {};
  keys.forEach((key, index) => addProperty(properties, key, encodeValue(values[index])));
  return properties;
}
