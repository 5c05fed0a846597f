declare const unit: unique symbol;

/** A block's number, counted from the start of the file. 0 means none. */
export type Block = number & { readonly [unit]: 'block' };

/** A byte offset from the start of the file. 0 means none. */
export type Address = number & { readonly [unit]: 'address' };

/** Tells an object from every other that ever had, or will have, its address. */
export type ObjectId = number & { readonly [unit]: 'object id' };

export const NO_BLOCK = 0 as Block;
export const NO_ADDRESS = 0 as Address;

export const enum Bytes {
  /** The unit that the log records, and that persistent memory writes atomically. */
  Word = 8,
  CacheLine = 64,
  Block = 256,
  Page = 4096,
  KiB = 1 << 10,
  MiB = 1 << 20,
}

/** Block numbers have 32 bits, and the count of blocks must fit in them too. */
export const LARGEST_HEAP_BYTES = 2 ** 40 - Bytes.MiB;

export function blockOf(address: Address): Block {
  return ((address / Bytes.Block) >>> 0) as Block;
}

export function startOf(block: Block): Address {
  return (block * Bytes.Block) as Address;
}

export function offsetInBlock(address: Address): number {
  return address & (Bytes.Block - 1);
}

export function plus(address: Address, bytes: number): Address {
  return (address + bytes) as Address;
}

export function roundUp(value: number, step: number): number {
  return Math.ceil(value / step) * step;
}

export function roundDown(value: number, step: number): number {
  return Math.floor(value / step) * step;
}
