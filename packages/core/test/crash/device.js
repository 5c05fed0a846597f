import { LOG_START, stateAddress } from './log-reader.js';

const PAGE = 4096;

/** What lands whole when power fails, and what one flush covers. */
const MEDIA = {
  'cache-line': { atomBytes: 8, flushBytes: 64 },
  msync: { atomBytes: 512, flushBytes: 512 },
};

/** Reusing the memory of discarded devices spares V8 a full collection for every few images. */
const spares = [];

function zeros(length) {
  const at = spares.findIndex((spare) => spare.length === length);
  return at < 0 ? Buffer.alloc(length) : spares.splice(at, 1)[0];
}

/**
 * A medium that tells apart what programs see from what would survive power loss. At each fence it
 * notes every atom that holds something not yet durable; any of the values noted may have landed.
 * Past its size it holds zeros.
 */
export class Device {
  /** Called before each fence takes effect: the moment when most is at stake. */
  beforeFence = () => {};
  /** Called just before that with the device and the flushes, here and on what a kill leaves. */
  observer = undefined;
  locks = new Map();
  /** What a crash leaves is the same file. A copy has another number. */
  identity = 1;
  /** For each atom, the values that it has had since it was last durable, oldest first. */
  unfenced = new Map();

  /** A device that is not to crash keeps only what is visible, and so costs far less. */
  constructor(flush, capacityBytes, { mayCrash = true } = {}) {
    this.flush = flush;
    this.boot = 1;
    this.mayCrash = mayCrash;
    this.visible = zeros(capacityBytes);
    this.durable = mayCrash ? zeros(capacityBytes) : undefined;
    /** What was visible when stores were last noted. */
    this.noted = mayCrash ? zeros(capacityBytes) : undefined;
    this.size = this.durableSize = 0;
    Object.assign(this, MEDIA[flush]);
  }

  get #buffers() {
    return this.mayCrash ? [this.visible, this.durable, this.noted] : [this.visible];
  }

  /** Every heap on it must be closed, as another device takes over its memory. */
  discard() {
    this.truncate(0);
    spares.push(...this.#buffers);
    this.visible = this.durable = this.noted = undefined;
  }

  truncate(sizeBytes) {
    for (const bytes of this.#buffers) bytes.fill(0, sizeBytes, this.size);
    for (const atom of this.unfenced.keys()) if (atom >= sizeBytes) this.unfenced.delete(atom);
    this.size = this.durableSize = sizeBytes;
  }

  /** Takes on all that another device holds. The locks and the hooks stay its own. */
  copyFrom(other) {
    this.unfenced = new Map();
    this.truncate(other.size);
    this.#buffers.forEach((bytes, at) => other.#buffers[at].copy(bytes, 0, 0, other.size));
    if (this.mayCrash) this.unfenced = new Map(other.unfenced);
    return Object.assign(this, { boot: other.boot, durableSize: other.durableSize });
  }

  noteStores() {
    const { visible, noted, atomBytes } = this;
    const [now, before] = [visible, noted].map(({ buffer }) => new Int32Array(buffer));
    for (let page = 0; page < this.size; page += PAGE) {
      if (visible.compare(noted, page, page + PAGE, page, page + PAGE) === 0) continue;
      for (let at = page / 4; at < (page + PAGE) / 4; at++) {
        if (now[at] === before[at]) continue;
        const atom = at * 4 - ((at * 4) % atomBytes);
        const value = visible.latin1Slice(atom, atom + atomBytes);
        this.unfenced.set(atom, [...(this.unfenced.get(atom) ?? []), value]);
        at = (atom + atomBytes) / 4 - 1;
      }
      visible.copy(noted, page, page, page + PAGE);
    }
  }

  /** What a flush sends on its way: the range as it is now. A later store is not covered. */
  capture(offset, length) {
    const start = offset - (offset % this.flushBytes);
    const end = Math.ceil((offset + length) / this.flushBytes) * this.flushBytes;
    if (end > this.size) throw new RangeError(`A flush up to ${end} passes the end, ${this.size}`);
    return { start, bytes: this.mayCrash && Buffer.from(this.visible.subarray(start, end)) };
  }

  fence(captures, withSize) {
    if (!this.mayCrash) return;
    this.noteStores();
    this.observer?.(this, captures);
    this.beforeFence();
    for (const { start, bytes } of captures) {
      bytes.copy(this.durable, start);
      bytes.copy(this.noted, start);
      for (let atom = start; atom < start + bytes.length; atom += this.atomBytes)
        this.unfenced.delete(atom);
    }
    if (withSize) this.durableSize = this.size;
  }

  /** The device after power loss. `choose` gives each unfenced atom's value, or nothing. */
  afterPowerLoss(choose, { keepsGrowth = false, ...options } = {}) {
    const next = this.#blank(options);
    next.boot = this.boot + 1;
    next.size = next.durableSize = keepsGrowth ? this.size : this.durableSize;
    const [visible, ...others] = next.#buffers;
    this.durable.copy(visible, 0, 0, next.size);
    for (const [atom, values] of this.unfenced) {
      const value = atom < next.size ? choose(atom, values) : undefined;
      if (value !== undefined) visible.latin1Write(value, atom);
    }
    for (const bytes of others) visible.copy(bytes, 0, 0, next.size);
    return next;
  }

  #blank({ capacityBytes = this.visible.length, ...options } = {}) {
    return new Device(this.flush, capacityBytes, options);
  }

  /** 0 before the log, 1 in it, and 2 among the blocks. */
  regionOf(atom) {
    return Number(atom >= LOG_START) + Number(atom >= stateAddress(this.visible));
  }

  /** Each region gets odds of its own, since a whole record seldom lands by even chance. */
  afterRandomPowerLoss(random, options) {
    const odds = [0, 1, 2].map(() => random.pick([0, 0.03, 0.5, 0.97, 1, 1]));
    const choose = (atom, values) => {
      const chance = odds[this.regionOf(atom)];
      if (!random.chance(chance)) return undefined;
      return random.chance(chance) ? values.at(-1) : random.pick(values);
    };
    return this.afterPowerLoss(choose, { keepsGrowth: random.chance(0.3), ...options });
  }

  /** The device after every process is killed: nothing is lost yet, but nothing more is durable. */
  afterKill(options) {
    return Object.assign(this.#blank(options).copyFrom(this), { observer: this.observer });
  }
}

/** One runtime's handle on a device. Its fences cover only its own flushes. */
export class SimulatedMedia {
  path = 'simulated';
  growable = true;
  fences = 0;
  pending = [];

  constructor(device, { writable = true, durability = 'auto' } = {}) {
    const fenceIsDurable = durability === 'auto';
    this.device = device;
    this.writable = writable;
    this.bootId = Buffer.alloc(16, 1 + (device.boot % 255));
    this.cacheId = Buffer.alloc(16, 1);
    this.identity = device.identity;
    this.fileId = device;
    this.plan = {
      flush: fenceIsDurable ? device.flush : 'none',
      fenceIsDurable,
      survives: 'power loss',
      reason: 'simulated',
    };
  }

  size() {
    return this.device.size;
  }

  view(offset, length) {
    return this.device.visible.subarray(offset, offset + length);
  }

  isLinked() {
    return true;
  }

  fillHoles() {}

  reserveRange() {}

  prefault() {}

  /** As on a DAX device, whose contents no other program leaves unsynced. */
  syncAsFound() {}

  reserve(sizeBytes) {
    if (sizeBytes > this.device.visible.length)
      throw new RangeError('The simulated device is too small');
    this.device.size = Math.max(this.device.size, sizeBytes);
  }

  grow(sizeBytes) {
    this.reserve(sizeBytes);
    if (this.plan.fenceIsDurable) this.sync(0, 0);
  }

  truncate(sizeBytes) {
    this.device.fence([], false);
    this.device.truncate(sizeBytes);
  }

  write(offset, bytes) {
    this.device.visible.set(bytes, offset);
  }

  pwb(offset, length) {
    if (this.plan.fenceIsDurable) this.pending.push(this.device.capture(offset, length));
  }

  pfence() {
    if (!this.plan.fenceIsDurable) return;
    this.fences++;
    this.device.fence(this.pending.splice(0), false);
  }

  sync(offset, length) {
    this.fences++;
    this.device.fence([this.device.capture(offset, length)], true);
  }

  holders(byte) {
    if (!this.device.locks.has(byte)) this.device.locks.set(byte, new Map());
    return this.device.locks.get(byte);
  }

  tryLock(byte, exclusive) {
    const others = [...this.holders(byte)].filter(([holder]) => holder !== this);
    if (others.some(([, theirs]) => theirs || exclusive)) return false;
    this.holders(byte).set(this, exclusive);
    return true;
  }

  unlock(byte) {
    this.holders(byte).delete(this);
  }

  isLockedByOther(byte) {
    return [...this.holders(byte).keys()].some((holder) => holder !== this);
  }

  wait() {}

  wake() {}

  close() {
    for (const holders of this.device.locks.values()) holders.delete(this);
  }
}
