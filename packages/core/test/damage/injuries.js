// Ways to damage the image of a heap. Offsets follow docs/format.md.
export const BLOCK = 256;
export const PAGE = 4096;
const LOG = 32768;
const SLAVE = 0x8000;
const POOL = 0x800d;
const UNIFORM_POOL = 0x8001;
const UNIFORM_CELL_BYTES = [16, 24, 32, 40, 48, 56, 80, 120];
const MAP_ENTRY = 0x8005;

export const stateOf = (image) => LOG + image.readUInt32LE(48);

/** Where the blocks end, by the state block as it lies in the file. */
export const endOf = (image) => image.readUInt32LE(stateOf(image)) * BLOCK;

export function blocksOf(image) {
  const first = stateOf(image);
  return Array.from({ length: (endOf(image) - first) / BLOCK }, (_, n) => first + n * BLOCK);
}

/** The offsets of the cells in a block: every other bit of a pool's bounds is a start. */
function cellsOf(image, block) {
  if (image.readUInt16LE(block) === UNIFORM_POOL) return uniformCellsOf(image, block);
  const bounds = image.readUInt16LE(block) === POOL ? image.readUInt32LE(block + 12) : 0;
  const offsets = Array.from({ length: 32 }, (_, word) => 8 * word);
  return offsets.filter((_, word) => (bounds >>> word) & 1).filter((_, n) => n % 2 === 0);
}

/** A pool of format 1 has cells of one size, and a bit for each that is in use. */
function uniformCellsOf(image, block) {
  const [used, bytes] = [image.readUInt16LE(block + 12), UNIFORM_CELL_BYTES[image[block + 14]]];
  const offsets = Array.from({ length: 15 }, (_, cell) => 16 + cell * bytes);
  return offsets.filter((_, cell) => (used >>> cell) & 1);
}

/** Where a packed slot of the record in a cell lies. `table` is the offset of its row in the payload. */
export const slotOf = (image, cell, rank, table = 0) => cell + 8 + image[cell + 8 + table + rank];

const anyBlock = (image, random) => random.pick(blocksOf(image));

/** Most of a file is zeros that mean nothing, so this prefers bytes near those that are set. */
function busyByte(image, random, from, to) {
  for (let tries = 0; ; tries++) {
    const at = from + random.below(to - from);
    if (tries > 20 || image.readBigUInt64LE(at & -8) !== 0n) return at;
  }
}

function flip(image, random, at) {
  image[at] ^= 1 << random.below(8);
}

/** Each changes the image in place, or returns a shorter one. */
export const INJURIES = {
  'a flipped bit'(image, random) {
    flip(image, random, busyByte(image, random, stateOf(image), endOf(image)));
  },

  'a flipped bit at the start of an allocation'(image, random) {
    const block = anyBlock(image, random);
    const cells = cellsOf(image, block);
    const cell = cells.length > 0 && random.chance(0.7) ? random.pick(cells) : 0;
    flip(image, random, block + cell + random.below(Math.min(32, BLOCK - cell)));
  },

  'a flipped bit in the state block'(image, random) {
    flip(image, random, stateOf(image) + random.below(BLOCK));
  },

  'a flipped bit before the blocks'(image, random) {
    const [from, length] = random.pick([
      [0, 128],
      [512, 64],
      [4096, 128],
      [4608, 64],
      [8192, 256],
      [LOG, stateOf(image) - LOG],
    ]);
    flip(image, random, busyByte(image, random, from, from + length));
  },

  'many flipped bits'(image, random) {
    const [from, to] = [stateOf(image), endOf(image)];
    for (let left = 2 + random.below(60); left > 0; left--)
      flip(image, random, busyByte(image, random, from, to));
  },

  'a zeroed page'(image, random) {
    const page =
      (random.chance(0.3) ? random.below(endOf(image)) : anyBlock(image, random)) & -PAGE;
    image.fill(0, page, page + PAGE);
  },

  'noise in a block'(image, random) {
    const block = anyBlock(image, random);
    for (let at = random.pick([0, 16]); at < BLOCK; at++) image[block + at] = random.below(256);
  },

  'swapped blocks'(image, random) {
    const [first, second] = [anyBlock(image, random), anyBlock(image, random)];
    const saved = Buffer.from(image.subarray(first, first + BLOCK));
    image.copy(image, first, second, second + BLOCK);
    saved.copy(image, second);
  },

  'a block written in a second place'(image, random) {
    const from = anyBlock(image, random);
    image.copy(image, anyBlock(image, random), from, from + BLOCK);
  },

  'a looped chain'(image, random) {
    const isLinked = (block) => [0, SLAVE, POOL, UNIFORM_POOL].includes(image.readUInt16LE(block));
    const block = random.pick(blocksOf(image).filter(isLinked));
    const master = image.readUInt16LE(block) === SLAVE && image.readUInt32LE(block + 10) * BLOCK;
    const firstSlave = master && image.readUInt32LE(master + 2);
    image.writeUInt32LE(firstSlave || block / BLOCK, block + 2);
  },

  'a looped tree or list'(image, random) {
    const entryIn = (block) =>
      cellsOf(image, block).find((cell) => image.readUInt16LE(block + cell) === MAP_ENTRY);
    const isNode = (block) => [0x8002, 0x800b].includes(image.readUInt16LE(block));
    const block = random.pick(blocksOf(image).filter(random.pick([entryIn, isNode])));
    const entry = block + entryIn(block);
    if (entry) return void image.writeUIntLE(entry, entry + 8, 5);
    const children = image.readUInt16LE(block) === 0x8002 ? 16 : 192;
    for (let at = children; at < BLOCK; at += 4)
      if (random.chance(0.5)) image.writeUInt32LE(block / BLOCK, block + at);
  },

  truncation(image, random) {
    const from = random.pick([0, stateOf(image), stateOf(image)]);
    return image.subarray(0, from + random.below(endOf(image) + PAGE - from));
  },
};
