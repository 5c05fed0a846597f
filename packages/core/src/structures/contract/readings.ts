import { DamageError } from '../../common/errors.js';
import {
  blockOf,
  NO_ADDRESS,
  offsetInBlock,
  startOf,
  type Address,
  type Block,
} from '../../engine/format/units.js';
import type { Reference } from '../slot/values.js';

/** A decoded field for the inspector to show, with the place or the object that it links to. */
export interface Reading {
  readonly kind: 'string' | 'number' | 'constant' | 'object' | 'link' | 'absent' | 'damaged';
  /** It may hold any character that a heap can, so it is not fit for a terminal as it is. */
  readonly text: string;
  /** A place in the file that the bytes name. */
  readonly link?: Address;
  /** The object that they refer to, if it lives. */
  readonly object?: Reference;
}

export const number = (value: number | bigint): Reading => ({
  kind: 'number',
  text: Object.is(value, -0) ? '-0' : String(value),
});

export const constant = (text: string): Reading => ({ kind: 'constant', text });

export const absent = (text: string): Reading => ({ kind: 'absent', text });

export const faulty = (text: string): Reading => ({ kind: 'damaged', text });

/** Apparent damage that a concurrent writer may have caused. */
export class Overtaken extends DamageError {
  constructor() {
    super('changed while it was being read');
  }
}

export function damaged(damage: DamageError): Reading {
  const { detail, block } = damage;
  if (damage instanceof Overtaken) return absent(detail);
  return { ...faulty(`damaged: ${detail}`), link: block ? startOf(block as Block) : undefined };
}

export function link(address: Address): Reading {
  if (address === NO_ADDRESS) return absent('none');
  const offset = offsetInBlock(address);
  const within = offset === 0 ? '' : ` +0x${offset.toString(16)}`;
  return { kind: 'link', text: `block ${blockOf(address)}${within}`, link: address };
}
