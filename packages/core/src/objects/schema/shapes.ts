import type { ClassTable } from '../../structures/class-table/class-table.js';
import type { Layout } from '../../structures/class-table/layout.js';

const MOST_KEYS = 256;
const MOST_KEY_CHARACTERS = 8192;
/** While the table is smaller than this, a new object's keys get a shape at first sight. */
const GENEROUS_BELOW = 256;
/** Shapes take at most half the table, which leaves the rest for declared classes. */
const MOST_SHAPES = 16384;
const MOST_REMEMBERED = 1024;

/** Whether JavaScript lists this key before the others, in numeric order. */
export function isArrayIndex(key: string): boolean {
  const first = key.charCodeAt(0);
  if (!(first >= 48 && first <= 57)) return false;
  const index = Number(key) >>> 0;
  return index !== 0xffffffff && String(index) === key;
}

/**
 * Decides which plain objects get a shape, and which become dictionaries. Keys that are really data,
 * such as ids, rarely recur as a set, and so cannot fill the class table.
 */
export class Shapes {
  /** The latest shape for each last key. Rows nearly always repeat the keys of the row before. */
  private readonly recent = new Map<string | undefined, Layout>();
  private readonly seenOnce = new Set<string>();

  constructor(private readonly classes: ClassTable) {}

  forNewObject(keys: readonly string[]): Layout | undefined {
    return this.recall(keys) ?? this.choose(keys, this.classes.count < GENEROUS_BELOW);
  }

  forGrownObject(keys: readonly string[]): Layout | undefined {
    return this.recall(keys) ?? this.choose(keys, false);
  }

  private recall(keys: readonly string[]): Layout | undefined {
    const layout = this.recent.get(keys.at(-1));
    if (layout?.fields.length !== keys.length || !this.classes.isCurrent(layout)) return undefined;
    for (let index = 0; index < keys.length; index++) {
      if (layout.fields[index].name !== keys[index]) return undefined;
    }
    return layout;
  }

  private choose(keys: readonly string[], generous: boolean): Layout | undefined {
    if (keys.length > MOST_KEYS || keys.some(isArrayIndex)) return undefined;
    if (keys.reduce((sum, key) => sum + key.length, 0) > MOST_KEY_CHARACTERS) return undefined;
    const known = this.classes.find({ keys });
    const isFull = this.classes.count >= MOST_SHAPES;
    if (known === undefined && (isFull || !(generous || this.recurs(keys)))) return undefined;
    // A shape that is known, but not yet packed, would take a second descriptor.
    const layout = isFull ? (known as Layout) : this.classes.provide({ keys });
    this.recent.set(keys.at(-1), layout);
    return layout;
  }

  private recurs(keys: readonly string[]): boolean {
    const text = JSON.stringify(keys);
    if (this.seenOnce.delete(text)) return true;
    if (this.seenOnce.size === MOST_REMEMBERED) this.seenOnce.clear();
    this.seenOnce.add(text);
    return false;
  }
}
