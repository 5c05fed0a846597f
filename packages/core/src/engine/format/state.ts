import { Region } from './regions.js';
import type { Superblock } from './superblock.js';
import { Bytes, plus, type Address, type ObjectId } from './units.js';

/** The first block after the log. It changes through the log, like the blocks that it describes. */
export const enum State {
  /** u32: the first block that was never allocated. */
  Frontier = 0,
  /** u32: the head of the list of free blocks. */
  FreeBlocks = 4,
  /** u48: the bytes in allocated cells and chains. */
  UsedBytes = 8,
  /** u48 */
  LastId = 16,
  /** u48: how much of the file is reserved and durable. */
  FileBytes = 24,
  /** u48 */
  MaxBytes = 32,
  /** u16: how many classes have descriptors. */
  ClassCount = 40,
  /** The tree of descriptors. */
  ClassTree = 42,
  /** u8: 1 while low-level writes may have been cut short. */
  DirectWrites = 48,
  /** u32: the length of the list of free blocks. */
  FreeCount = 52,
  /** u48: the objects that await validation. */
  InvalidObjects = 56,
  /** u32 for each size class: the head of its list of uniform pools with room. */
  UniformLists = 64,
  /** u48: how many objects may have become garbage. At 0, a collection would find none. */
  GcCandidates = 96,
  /** u48: the bytes in use when all of them were last known to be needed. */
  LiveBytes = 104,
  /** u32 each: the masters at the two ends of the queue of free chains. */
  FirstFreeChain = 112,
  LastFreeChain = 116,
  /** u32: the masters and slaves of all those chains. */
  FreeChainBlocks = 120,
  /** u32: bit `n` is set if the list for gaps of `n` words is not empty. */
  ListedGaps = 128,
  /** u32: the mixed pool that is being filled, which is on no list. */
  OpenPool = 132,
  /** u32 for each gap of 2 to 31 words: the head of the list of mixed pools whose largest gap it is. */
  GapLists = 136,
}

export function stateAddress({ logBytes }: Superblock): Address {
  return (Region.Log + logBytes) as Address;
}

/** The roots are an ordinary map, in the block after the state. */
export function rootsAddress(state: Address): Address {
  return plus(state, Bytes.Block);
}

export const ROOTS_ID = 1 as ObjectId;
