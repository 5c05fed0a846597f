// Each scenario has a writer upgrade a heap that version 0.1.0 wrote, and throws if it comes to harm.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { Device } from './device.js';
import { imagesOf, nothing, verifyAll } from './moments.js';

const SUPERBLOCKS = [0, 4096];
const VERSION = 8;

const versionsOf = (bytes) => SUPERBLOCKS.map((at) => bytes.readUInt32LE(at + VERSION));

/** A device that holds the released heap whose commits lie in its log alone. */
function releasedDevice(flush, change = nothing) {
  const bytes = readFileSync(new URL('../released/1-unreplayed-log.pnvm', import.meta.url));
  change(bytes);
  const device = new Device(flush, 2 * 1024 * 1024);
  for (const buffer of [device.visible, device.durable, device.noted]) bytes.copy(buffer);
  return Object.assign(device, { size: bytes.length, durableSize: bytes.length });
}

function stateOn(rig, device) {
  const heap = rig.open(device, { writable: false });
  const state = rig.stateOf(heap);
  heap.close();
  return state;
}

/** Opens a writer, and returns it with images of a power loss at each fence on the way. */
function upgrade(rig, device) {
  const images = [];
  device.observer = rig.observer;
  device.beforeFence = () => {
    images.push(...imagesOf(device));
    // Of each superblock that is being written, only the version lands.
    const isVersion = (atom) => SUPERBLOCKS.includes(atom - VERSION);
    images.push(device.afterPowerLoss((atom, [value]) => (isVersion(atom) ? value : undefined)));
  };
  const heap = rig.open(device);
  device.beforeFence = nothing;
  return { heap, images };
}

export function interruptedUpgrade(rig) {
  for (const flush of ['cache-line', 'msync']) {
    const device = releasedDevice(flush);
    const state = stateOn(rig, device);
    const { heap, images } = upgrade(rig, device);
    assert.deepEqual(versionsOf(device.durable), [2, 2]);
    heap.close();
    for (const image of images) {
      rig.fsck(image);
      rig.verify(image, [state]);
      assert.deepEqual(versionsOf(image.visible), [2, 2]);
      image.discard();
    }
  }
}

export function upgradeWithOneSuperblock(rig) {
  const device = releasedDevice('cache-line', (bytes) => bytes.fill(0, 4096, 4096 + 128));
  const state = stateOn(rig, device);
  const { heap, images } = upgrade(rig, device);
  heap.close();
  verifyAll(rig, images, [state]);
}

export function upgradeBesideAReader(rig) {
  const device = releasedDevice('msync');
  const reader = rig.open(device, { writable: false });
  assert.throws(() => rig.open(device), { code: 'IN_USE' });
  assert.deepEqual(versionsOf(device.visible), [1, 1]);
  reader.close();
  upgrade(rig, device).heap.close();
}
