// Reads the log from a device's bytes as docs/format.md describes it, with none of core's code.
const SUPERBLOCK_KEY = 40;
const SUPERBLOCK_LOG_BYTES = 48;
const CHECKPOINT_BYTES = 64;
const FIRST_VOLATILE_MODE = 3;
const SPILL = 2;

export const BLOCK_BYTES = 256;
export const CHECKPOINTS = [512, 4608];
export const Control = { Seqlock: 8256, Tail: 8320, Start: 8324, Sequence: 8328 };
export const LOG_START = 32 * 1024;

const rotl = (value, bits) => (value << bits) | (value >>> (32 - bits));

function checksum(bytes, start, end) {
  const ints = new Int32Array(bytes.buffer, start, (end - start) / 4);
  const [k0, k1] = [0, 4].map((at) => bytes.readInt32LE(SUPERBLOCK_KEY + at));
  let [v0, v1, v2, v3] = [k0, k1, k0 ^ 0x6c796765, k1 ^ 0x74656462];
  for (let at = 0; at < ints.length + 4; at++) {
    const word = at < ints.length ? ints[at] : at === ints.length ? at << 26 : 0;
    if (at === ints.length + 1) v2 ^= 0xff;
    v3 ^= word;
    v1 = rotl(v1, 5) ^ (v0 = (v0 + v1) | 0);
    v3 = rotl(v3, 8) ^ (v2 = (v2 + v3) | 0);
    v3 = rotl(v3, 7) ^ (v0 = (rotl(v0, 16) + v3) | 0);
    v1 = rotl(v1, 13) ^ (v2 = (v2 + v1) | 0);
    v2 = rotl(v2, 16);
    v0 ^= word;
  }
  return v1 ^ v3;
}

/** The address of the state block, where the log ends. */
export const stateAddress = (bytes) => LOG_START + bytes.readUInt32LE(SUPERBLOCK_LOG_BYTES);

export const frontierOf = (bytes) => bytes.readUInt32LE(stateAddress(bytes));

export function controlOf(bytes) {
  return {
    isChanging: bytes.readUInt32LE(Control.Seqlock) % 2 === 1,
    tail: bytes.readUInt32LE(Control.Tail),
    start: bytes.readUInt32LE(Control.Start),
    sequence: bytes.readUIntLE(Control.Sequence, 6),
  };
}

/** The copy that counts, or nothing if the bytes hold no heap. */
export function checkpointOf(bytes) {
  if (bytes.latin1Slice(1, 5) !== 'PNVM') return undefined;
  const end = CHECKPOINT_BYTES - 4;
  return CHECKPOINTS.filter((at) => bytes.readInt32LE(at + end) === checksum(bytes, at, at + end))
    .map((at) => ({
      bytes: Buffer.from(bytes.subarray(at, at + CHECKPOINT_BYTES)),
      generation: bytes.readUIntLE(at, 6),
      sequence: bytes.readUIntLE(at + 8, 6),
      offset: bytes.readUInt32LE(at + 16),
      isVolatile: bytes.readUInt32LE(at + 20) >= FIRST_VOLATILE_MODE,
    }))
    .sort((a, b) => b.generation - a.generation)[0];
}

/** Whether the heap on a device promises, just now, to survive power loss. */
export const survivesPowerLoss = ({ visible, durable }) =>
  [visible, durable].every((bytes) => checkpointOf(bytes)?.isVolatile === false);

/** The records that replay finds from a checkpoint. The changes of each lie from `start` to `end`. */
export function liveRecords(bytes, { offset, sequence }) {
  const records = [];
  const logEnd = stateAddress(bytes);
  for (let at = LOG_START + offset; at < logEnd; sequence++) {
    const [body, bodyEnd] = [at + 16, at + 16 + bytes.readUInt32LE(at + 4)];
    if (bytes.readUIntLE(at + 8, 6) !== sequence || bodyEnd > logEnd || bodyEnd % 8 !== 0) break;
    if (bytes.readInt32LE(at) !== checksum(bytes, at + 4, bodyEnd)) break;
    const isSpill = bytes.readUInt16LE(at + 14) === SPILL;
    const start = isSpill ? bytes.readUIntLE(body, 6) : body;
    const end = isSpill ? start + bytes.readUInt32LE(body + 8) : bodyEnd;
    const isWhole = !isSpill || bytes.readInt32LE(body + 12) === checksum(bytes, start, end);
    records.push({ offset: at - LOG_START, sequence, isSpill, isWhole, start, end });
    at = Math.ceil(bodyEnd / 64) * 64;
  }
  return records;
}

/** For the address of each word that the records name, where the last value for it lies. */
export function loggedWords(bytes, records) {
  const words = new Map();
  for (const { start, end } of records) {
    for (let at = start; at < end;) {
      const home = bytes.readUInt32LE(at) * BLOCK_BYTES;
      const mask = bytes.readUInt32LE(at + 4);
      at += 8;
      for (let word = 0; word < 32; word++) {
        if (((mask >>> word) & 1) === 0) continue;
        words.set(home + 8 * word, at);
        at += 8;
      }
    }
  }
  return words;
}
