import type { Segment } from '../../engine/media/segments.js';
import type { Layout } from '../class-table/layout.js';
import type { Field, TypeName } from '../slot/fields.js';
import type { Reading } from './readings.js';

export type Scalar = 'u8' | 'u16' | 'u32' | 'u48' | 'hash' | 'block' | 'address' | 'radix';

/** The fields of a layout, by their offsets within it. A list gives the names of the values. */
export type FieldTable = readonly (readonly [
  offset: number,
  type: Scalar,
  name: string,
  names?: readonly string[],
])[];

/** Takes the fields of one block as they are decoded. Offsets count from the block's start. */
export interface FieldSink {
  readonly copy: Segment;
  add(offset: number, length: number, name: string, reading: Reading): void;
  table(base: number, fields: FieldTable): void;
  /** A slot, or a typed field. */
  value(offset: number, name: string, type?: TypeName): void;
  /** The part of a row of packed slots that lies in this block. */
  row(payload: Payload, table: number, slots: readonly Pick<Field, 'name' | 'type'>[]): void;
}

/** As much of an allocation's payload as lies in one block. */
export interface Payload {
  readonly mark: number;
  /** Within the block. */
  readonly offset: number;
  readonly length: number;
  /** How many blocks of the chain come before this one. */
  readonly place: number;
  /** For a described class, unless its descriptor is lost. */
  readonly layout?: Layout;
}

/** Describes a payload that one table covers. */
export function describeBy(fields: FieldTable): (list: FieldSink, payload: Payload) => void {
  return (list, { offset }) => list.table(offset, fields);
}
