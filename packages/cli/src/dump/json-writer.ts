import { idOf, type ObjectIdentity } from '@pnvm/core/internal';
import { base64Of } from '../dump-format/values.js';
import { Failure } from '../failure.js';
import { isStored, kindFor, type Entry } from '../graph/kinds.js';
import { step } from '../graph/paths.js';
import { printableJson } from '../terminal/text.js';
import type { Losses } from './losses.js';
import type { Rendering } from './render.js';

/** Deeper levels are not indented further, or a linked list would take quadratic space. */
const DEEPEST_INDENT = 32;
const DEEPEST_PATH = 8;

/** Each open level takes memory, and few parsers could read a deeper value. */
const MOST_LEVELS = 100_000;

/** Sharing multiplies values, even exponentially. The bound is this, and one for each used byte. */
const SPARE_VALUES = 5_000_000;

const HOLE = Symbol('hole');

/** Entries that are not a stored object, to be written as a JSON object or array. */
export class Group {
  constructor(
    readonly brackets: '{}' | '[]',
    readonly entries: Iterable<Entry>,
  ) {}
}

/** An object or array that is being written. */
interface Level {
  readonly brackets: Group['brackets'];
  readonly entries: Iterator<Entry>;
  readonly address: number | undefined;
  written: number;
  key: unknown;
}

/** Writes stored values as JSON, without recursion, and records what JSON cannot hold. */
export class JsonWriter {
  private readonly levels: Level[] = [];
  private readonly ancestors = new Set<number | undefined>();
  private readonly losses: Losses;
  private valuesLeft: number;
  private origin: () => string = () => '';

  constructor(
    { heap, losses }: Rendering,
    private readonly isIndented: boolean,
  ) {
    this.losses = losses;
    this.valuesLeft = SPARE_VALUES + heap.stats().usedBytes;
  }

  /** `origin` names the value, should something in it be lost. */
  write(value: unknown, origin: () => string, write: (text: string) => void): void {
    this.origin = origin;
    write(this.begin(value));
    for (let level = this.levels.at(-1); level !== undefined; level = this.levels.at(-1)) {
      const next = level.entries.next();
      write(next.done ? this.close(level) : this.member(level, next.value));
    }
  }

  private member(level: Level, [key, value]: Entry): string {
    level.key = key;
    const lead = `${level.written++ === 0 ? '' : ','}${this.lineBreak()}`;
    if (level.brackets === '[]') return `${lead}${this.begin(value)}`;
    return `${lead}${printableJson(String(key))}${this.isIndented ? ': ' : ':'}${this.begin(value)}`;
  }

  private close({ address, written, brackets }: Level): string {
    this.levels.pop();
    this.ancestors.delete(address);
    return `${written === 0 ? '' : this.lineBreak()}${brackets[1]}`;
  }

  /** The whole of a simple value, or the opening bracket of another. */
  private begin(value: unknown): string {
    if (this.valuesLeft-- === 0) throw this.refusal('would be far larger than the heap');
    if (value instanceof Group) return this.open(value, undefined);
    if (!isStored(value)) return this.simple(value);
    const { address } = idOf(value) as ObjectIdentity;
    if (this.ancestors.has(address)) return this.nullFor('a cycle');
    this.ancestors.add(address);
    return this.open(this.groupFor(value), address);
  }

  private open({ brackets, entries }: Group, address: number | undefined): string {
    if (this.levels.length === MOST_LEVELS) throw this.refusal('would be nested too deeply');
    this.levels.push({
      brackets,
      entries: entries[Symbol.iterator](),
      address,
      written: 0,
      key: 0,
    });
    return brackets[0];
  }

  private groupFor(object: object): Group {
    const kind = kindFor(object);
    const entries = kind.entries(object);
    if (kind.form === 'record') return new Group('{}', entries);
    if (kind.form === 'list') return new Group('[]', withHoles(entries, kind.size(object)));
    if (kind.form === 'set') return listOf(entries, ([member]) => member);
    const keys = classifyKeys(object as Map<unknown, unknown>);
    if (keys === 'numbers') this.lose("Wrote a map's numeric keys as text");
    if (keys !== 'others') return new Group('{}', entries);
    this.lose('Wrote a map whose keys are not text as [key, value] pairs');
    return listOf(entries, (pair) => new Group('[]', pair.entries()));
  }

  private simple(value: unknown): string {
    if (typeof value === 'string') return printableJson(value);
    if (typeof value === 'number') {
      if (!Number.isFinite(value)) return this.nullFor(String(value));
      return Object.is(value, -0) ? '-0' : String(value);
    }
    if (typeof value === 'boolean' || typeof value === 'bigint' || value === null) {
      return String(value);
    }
    if (value === undefined) return this.nullFor('undefined');
    if (value === HOLE) return this.nullFor('a hole in an array');
    if (value instanceof Date) {
      if (Number.isNaN(value.getTime())) return this.nullFor('an invalid date');
      this.lose('Wrote a date as ISO 8601 text');
      return `"${value.toISOString()}"`;
    }
    this.lose('Wrote binary data as base64 text');
    return `"${base64Of(value)}"`;
  }

  private nullFor(what: string): string {
    this.lose(`JSON cannot represent ${what}: wrote null`);
    return 'null';
  }

  private lose(remedy: string): void {
    this.losses.add(remedy, () => {
      const steps = this.levels.slice(0, DEEPEST_PATH).map(({ key }) => step(key));
      const rest = this.levels.length > DEEPEST_PATH ? '…' : '';
      return `${this.origin()}${steps.join('')}${rest}`.replace(/^\./, '');
    });
  }

  private refusal(why: string): Failure {
    const advice = 'Use "pnvm dump --format pnvm", which has no such limit';
    return new Failure(`As JSON, ${this.origin() || 'the roots'} ${why}. ${advice}.`);
  }

  private lineBreak(): string {
    return this.isIndented ? `\n${'  '.repeat(Math.min(this.levels.length, DEEPEST_INDENT))}` : '';
  }
}

function listOf(entries: Iterable<Entry>, elementFor: (entry: Entry) => unknown): Group {
  function* elements(): Generator<Entry> {
    let index = 0;
    for (const entry of entries) yield [index++, elementFor(entry)];
  }
  return new Group('[]', elements());
}

function* withHoles(elements: Iterable<Entry>, length: number): Generator<Entry> {
  let index = 0;
  for (const element of elements) {
    for (; index < (element[0] as number); index++) yield [index, HOLE];
    yield element;
    index++;
  }
  for (; index < length; index++) yield [index, HOLE];
}

/** Numbers can name the members of a JSON object too, unless two keys would be spelled alike. */
function classifyKeys(map: Map<unknown, unknown>): 'texts' | 'numbers' | 'others' {
  let hasNumbers = false;
  for (const key of map.keys()) {
    if (typeof key === 'string') continue;
    if (typeof key !== 'number' && typeof key !== 'bigint') return 'others';
    if (map.has(String(key)) || (typeof key === 'bigint' && map.has(Number(key)))) return 'others';
    hasNumbers = true;
  }
  return hasNumbers ? 'numbers' : 'texts';
}
