import { describeValue, quote } from './errors.js';

/** The key of a map, or a member of a set, on the way to a value. */
export class MapKey {
  constructor(readonly key: unknown) {}
}

/** The position of a key or a member, for a path that leads to that key or member itself. */
export class Position {
  constructor(readonly index: number) {}
}

export type Step = string | number | MapKey | Position;

/** One step of a path, as a program would write it. */
export function step(key: Step): string {
  if (typeof key === 'number') return `[${key}]`;
  if (key instanceof MapKey) return `.get(${describeValue(key.key)})`;
  if (key instanceof Position) return `.keys()[${key.index}]`;
  return /^[A-Za-z_$][\w$]{0,79}$/.test(key) ? `.${key}` : `[${quote(key)}]`;
}

/** The path to where a value is being stored. It becomes text only if an error needs it. */
export interface Place {
  readonly parent: Place | string;
  readonly key: Step | undefined;
}

const MOST_STEPS = 24;

export function spell(place: Place): string {
  const steps: string[] = [];
  let at: Place | string = place;
  for (; typeof at !== 'string'; at = at.parent) if (at.key !== undefined) steps.push(step(at.key));
  steps.reverse();
  if (steps.length > MOST_STEPS) steps.splice(MOST_STEPS / 2, steps.length - MOST_STEPS, '…');
  return at + steps.join('');
}
