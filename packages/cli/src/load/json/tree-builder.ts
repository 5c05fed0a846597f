import { addProperty } from '@pnvm/core/internal';
import { Failure } from '../../failure.js';
import { isStored } from '../../graph/kinds.js';
import type { Text } from '../input/text.js';
import { collectRows, type RowCollector } from '../row-collector.js';
import type { Staging } from '../staging.js';

/** An array or object whose closing bracket is still to come. */
interface Level {
  container: object;
  /** In an object, the name of the member that is being read. */
  name: string | undefined;
  /** Whether it was already open at the last `spill`. */
  isOld: boolean;
}

/** Puts a JSON value together in memory. */
export class TreeBuilder {
  result: unknown;
  protected readonly levels: Level[] = [];

  get depth(): number {
    return this.levels.length;
  }

  get name(): string | undefined {
    return this.levels.at(-1)?.name;
  }

  set name(name: string) {
    this.levels[this.depth - 1].name = name;
  }

  open(container: object): void {
    this.levels.push({ container, name: undefined, isOld: false });
  }

  close(): void {
    this.add(this.levels.pop()?.container);
  }

  add(value: unknown): void {
    const level = this.levels.at(-1);
    if (level === undefined) this.result = value;
    else if (level.name === undefined) (level.container as unknown[]).push(value);
    else addProperty(level.container, level.name, value);
  }
}

/** Moves large arrays and objects into the heap while they are being read, at whatever depth. */
export class StagingBuilder extends TreeBuilder {
  /** The line that is being read. */
  line = 1;
  /** Takes the elements, if the whole value is an array. */
  rows: RowCollector | undefined;

  constructor(
    private readonly staging: Staging,
    private readonly text: Text,
    private readonly key: string | undefined,
  ) {
    super();
  }

  override open(container: object): void {
    if (this.depth > 0 || !Array.isArray(container)) {
      this.requireRowsIfKeyed();
      return super.open(container);
    }
    this.rows = collectRows(this.staging, this.text, this.key);
    super.open(this.rows.collection);
  }

  override add(value: unknown): void {
    this.requireRowsIfKeyed();
    if (this.rows !== undefined && this.depth === 1) this.rows.add(value, this.line);
    else super.add(value);
  }

  /**
   * Call this after each chunk, within its step. It stores what has stayed open for a whole chunk.
   * A row that merely straddles two is stored once it is whole, and so shares the others' layout.
   */
  spill(): void {
    for (const level of this.levels) {
      if (level.isOld && !isStored(level.container)) {
        level.container = this.staging.store(level.container);
      }
      level.isOld = true;
    }
  }

  private requireRowsIfKeyed(): void {
    if (this.key === undefined || this.rows !== undefined) return;
    throw new Failure('--key needs an array of rows. For a row a line, use --format jsonl.');
  }
}
