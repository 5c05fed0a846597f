import type { Heap } from '@pnvm/core';
import { addProperty } from '@pnvm/core/internal';
import { Failure } from '../failure.js';
import { INSTANCE, kindFor, kindNamed } from '../graph/kinds.js';
import type { ObjectList } from '../graph/object-list.js';
import { quote } from '../terminal/text.js';
import { SIGNATURE, VERSION, type DumpRecord } from './records.js';
import { decodeValue } from './values.js';

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

const malformed = (): Failure => new Failure('this is not a record of a pnvm dump.');

/** Builds the objects of a dump, line by line, within the caller's transactions. */
export class DumpReader {
  readonly roots = new Map<string, unknown>();
  private readonly classes = new Map<unknown, unknown>();
  private records = 0;
  private stage: 'header' | 'records' | 'ended' = 'header';

  /** Each new object joins `objects`, where its place is its number in the dump. */
  constructor(
    private readonly heap: Heap,
    private readonly objects: ObjectList,
  ) {}

  get hasEnded(): boolean {
    return this.stage === 'ended';
  }

  read(line: string): void {
    if (this.stage === 'header') return this.readHeader(line.trimEnd());
    if (this.stage === 'ended') throw new Failure('there is more after the end of the dump.');
    this.apply(parseRecord(line));
    this.records++;
  }

  private readHeader(line: string): void {
    if (!line.startsWith(SIGNATURE)) throw new Failure(`a dump begins with ${quote(SIGNATURE)}.`);
    const version = line.slice(SIGNATURE.length);
    if (version !== String(VERSION)) {
      throw new Failure(`the dump has version ${quote(version)}, and this pnvm reads ${VERSION}.`);
    }
    this.stage = 'records';
  }

  private apply(record: DumpRecord): void {
    switch (record[0]) {
      case 'class':
        return void this.classes.set(record[1], record[2]);
      case 'new':
        return this.add(record[1], this.create(record[2], record[3]));
      case 'plain':
        return this.add(record[1], this.createPlain(record[2]));
      case 'put':
        return this.put(this.objectNumbered(record[1]), record.slice(2));
      case 'root':
        if (typeof record[1] !== 'string') throw malformed();
        return void this.roots.set(record[1], this.decode(record[2]));
      case 'end':
        return this.end(record[1]);
      default:
        throw malformed();
    }
  }

  private create(kindName: string, blueprint: unknown): object {
    const kind = kindNamed(kindName);
    if (kind === undefined) throw new Failure(`there is no kind ${quote(String(kindName))}.`);
    const object = kind.create(
      this.heap,
      kind === INSTANCE ? this.classes.get(blueprint) : blueprint,
    );
    if (object === undefined) throw malformed();
    return object;
  }

  private createPlain(properties: Record<string, unknown>): object {
    if (!isObject(properties) || Array.isArray(properties)) throw malformed();
    for (const key of Object.keys(properties)) {
      if (isObject(properties[key])) addProperty(properties, key, decodeValue(properties[key]));
    }
    return this.heap.persist(properties);
  }

  private add(number: number, object: object): void {
    const due = this.objects.length;
    if (number !== due) throw new Failure(`object ${due} is due here. Is a line missing?`);
    this.objects.push(object);
  }

  private put(object: object, items: readonly unknown[]): void {
    const kind = kindFor(object);
    const width = kind.form === 'set' ? 1 : 2;
    if (items.length % width !== 0) throw malformed();
    for (let at = 0; at < items.length; at += width) {
      kind.put(object, this.decode(items[at]), width === 2 && this.decode(items[at + 1]));
    }
  }

  private end(records: number): void {
    if (records !== this.records) {
      throw new Failure(`the dump had ${records} records, and now has ${this.records}.`);
    }
    this.stage = 'ended';
  }

  private decode(encoded: unknown): unknown {
    if (isObject(encoded) && 'ref' in encoded) return this.objectNumbered(encoded.ref as number);
    return decodeValue(encoded);
  }

  private objectNumbered(number: number): object {
    const isKnown = Number.isInteger(number) && number >= 0 && number < this.objects.length;
    const object = isKnown ? this.objects.at(number) : null;
    if (object === null) throw new Failure(`no earlier line makes object ${number}.`);
    return object;
  }
}

function parseRecord(line: string): DumpRecord {
  let record: unknown;
  try {
    record = JSON.parse(line);
  } catch {
    throw new Failure('this line of the dump is cut short or damaged.');
  }
  if (!Array.isArray(record)) throw malformed();
  return record as unknown as DumpRecord;
}
