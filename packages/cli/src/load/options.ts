import type { Durability } from '@pnvm/core';

export const FORMATS = ['csv', 'tsv', 'json', 'jsonl', 'pnvm'] as const;
export type Format = (typeof FORMATS)[number];

export const COLUMN_TYPES = ['string', 'number', 'bigint', 'boolean'] as const;
export type ColumnType = (typeof COLUMN_TYPES)[number];

export const DECIMAL_MARKS = ['point', 'comma'] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

/** The flags of `pnvm load`. What is left out is worked out from the input. */
export interface LoadOptions {
  readonly root?: string;
  readonly key?: string;
  readonly format?: Format;
  readonly replace?: boolean;
  readonly encoding?: string;
  readonly delimiter?: string;
  readonly 'no-quotes'?: boolean;
  readonly decimal?: DecimalMark;
  readonly skip?: number;
  readonly columns?: string;
  readonly type?: readonly string[];
  readonly durability: Durability;
  readonly 'lock-timeout': number;
}
