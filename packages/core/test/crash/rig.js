import assert from 'node:assert/strict';
import { canonical } from '../support/canonical.js';
import { Device, SimulatedMedia } from './device.js';

/** Loads a build of core, so that one with a guard removed can stand in for the real one. */
export async function loadRig(dist = new URL('../../dist/', import.meta.url)) {
  const modules = [
    'index',
    'api/open',
    'api/options',
    'api/compaction',
    'engine/format/initialize',
  ];
  const loaded = await Promise.all(modules.map((name) => import(new URL(`${name}.js`, dist).href)));
  return new Rig(Object.assign({}, ...loaded));
}

/**
 * The size of a heap whose log takes 96 KiB. With the smallest log, a large commit that reuses even
 * a few blocks takes a checkpoint, which hides what the live records would have done to it.
 */
export const LONG_LOG_HEAP_BYTES = 384 * 1024;

/** Runs one build of core on simulated devices. */
class Rig {
  /** `observer` sees each fence of the devices that this rig makes. */
  constructor(core, observer = undefined) {
    this.core = core;
    this.observer = observer;
    this.settings = core.settingsFrom('rig', { lockTimeoutMs: 0 }, ['lockTimeoutMs']);
    const { persistent, t } = core;
    this.Account = persistent('Account', { owner: t.string, balance: t.f64, visits: t.u16 });
  }

  /**
   * By default the smallest heap there is, so that its log soon goes round and its file soon grows.
   * The log takes a quarter of `sizeBytes`.
   */
  newDevice(flush, maxBytes = 2 * 1024 * 1024, sizeBytes = 128 * 1024) {
    const device = new Device(flush, maxBytes);
    const geometry = { sizeBytes, maxBytes };
    this.core.initializeHeap(new SimulatedMedia(device), geometry, { low: 1, high: 2 });
    return Object.assign(device, { observer: this.observer });
  }

  observedBy(observer) {
    return new Rig(this.core, observer);
  }

  open(device, { classes, maxSize, ...options } = {}) {
    const given = { lockTimeoutMs: 0, classes, maxSize };
    const settings = this.core.settingsFrom('rig', given, Object.keys(given));
    return this.core.openOn(new SimulatedMedia(device, options), settings);
  }

  compact(device) {
    return this.core.compactOn(new SimulatedMedia(device), this.settings);
  }

  stateOf(heap) {
    return canonical(this.core.toPlain(heap.root));
  }

  findings(device) {
    const media = new SimulatedMedia(device, { writable: false });
    return this.core.checkOn(media, this.settings).findings;
  }

  fsck(device) {
    assert.deepEqual(
      this.findings(device).filter(({ severity }) => severity === 'damage'),
      [],
    );
  }

  /** The image must open, pass fsck, and hold one of the `allowed` states, which is returned. */
  verify(image, allowed, { readOnly = false } = {}) {
    const heap = this.open(image, { writable: !readOnly });
    const state = this.stateOf(heap);
    assert.ok(
      allowed.includes(state),
      'The heap holds neither the last commit nor the one in flight',
    );
    heap.close();
    this.fsck(image);
    return state;
  }
}
