import {
  Bytes,
  type Address,
  type Position,
  type Reference,
  type Inspection,
} from '@pnvm/core/internal';
import type { Task } from '../task.js';
import type { Line } from '../text/lines.js';

/** Unlike core's, it does not wrap at 32 bits: a typed or damaged address may lie beyond any heap. */
export const blockOf = (address: Address): number => Math.floor(address / Bytes.Block);

export const startOf = (block: number): Address => (block * Bytes.Block) as Address;

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** From this width on, a view has room for a second pane. */
export const WIDE = 120;

/** One screenful of the inspector. It reads the heap afresh each time that it is drawn. */
export interface View {
  /** Its step in the trail at the top of the screen. */
  readonly title: string;
  /** The keys that matter most here, each with what it does. */
  readonly hints: readonly (readonly [key: string, action: string])[];
  readonly task?: Task;
  draw(size: Size): Line[];
  /** Takes a character, or a name such as `pagedown`. Returns whether it means anything here. */
  press(key: string): boolean;
}

/** What a view can ask of the inspector. */
export interface Host {
  readonly inspection: Inspection;
  /** Once fsck has run, the first damage that it found in each block. */
  damagedBlocks: ReadonlyMap<number, string>;
  open(view: View): void;
  openObject(object: Reference, title?: string, position?: Position): void;
  openBlock(address: Address): void;
  showOnMap(block: number): void;
  ask(question: string, onAnswer: (answer: string) => void): void;
  /** Shows a message until the next key. */
  say(message: string): void;
}

/** How many rows a key moves down a list. */
export function rowsFor(key: string, pageRows: number): number | undefined {
  const page = Math.max(1, pageRows - 1);
  return { up: -1, down: 1, pageup: -page, pagedown: page, home: -Infinity, end: Infinity }[key];
}
