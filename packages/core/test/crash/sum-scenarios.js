// Each scenario walks into a hazard to the checksums, and throws if they end up wrong or unheeded.
import assert from 'node:assert/strict';
import { BLOCK_BYTES, frontierOf } from './log-reader.js';
import { imagesOf, killedAtFence, nothing, start, verifyAll } from './moments.js';
import { imagesThroughout } from './object-scenarios.js';

const codesIn = (rig, device) => rig.findings(device).map(({ code }) => code);

/** A transaction that never committed has left its bytes where the next one allocates. */
export function newBlockOverLeftovers(rig) {
  const { device, heap } = start(rig);
  const end = frontierOf(device.visible) * BLOCK_BYTES;
  device.visible.fill(7, end, end + 8 * BLOCK_BYTES);
  heap.root.set('a', { n: 1 });
  verifyAll(rig, imagesOf(device), [rig.stateOf(heap)]);
}

/** A lazy value whose next checkpoint goes unlogged into a spare. */
function withSpare(rig) {
  const { device, heap } = start(rig, 'msync');
  const job = heap.lazy('job', () => new Float64Array(8200));
  for (const weight of [1, 2]) {
    job.value.fill(weight);
    job.checkpoint();
  }
  job.value.fill(3);
  return { device, job };
}

export function halfWrittenSpare(rig) {
  const { device, job } = withSpare(rig);
  imagesThroughout(
    device,
    () => job.checkpoint(),
    (image) => rig.fsck(image),
  );
  assert.ok(!codesIn(rig, device.afterKill()).includes('unknown-checksum'));
}

/** The next writer sums what a killed one wrote into a spare, and then the power fails. */
export function spareOfAKilledWriter(rig) {
  const { device, job } = withSpare(rig);
  // Three fences take a checkpoint, the fourth marks the sums, and the fifth would flush the spare.
  const killed = killedAtFence(device, 5, () => job.checkpoint());
  assert.ok(codesIn(rig, killed).includes('unknown-checksum'));
  const heir = rig.open(killed);
  const logOnly = (atom, values) => (killed.regionOf(atom) === 1 ? values.at(-1) : undefined);
  killed.beforeFence = () => rig.fsck(killed.afterPowerLoss(logOnly));
  heir.close();
  killed.beforeFence = nothing;
  assert.deepEqual(codesIn(rig, killed), []);
}

/** The copy has its head from before a commit, and its blocks from after. */
export function copyOfABusyHeap(rig) {
  const { device, heap } = start(rig);
  heap.root.set('pair', [1, 1]);
  heap.close();
  const writer = rig.open(device);
  const early = device.afterKill();
  writer.root.get('pair')[0] = 2;
  const copy = Object.assign(device.afterKill(), { identity: 2, observer: undefined });
  const firstBlock = 64 * 1024;
  early.visible.copy(copy.visible, 0, 0, firstBlock);
  assert.throws(() => rig.open(copy), /copied while it was open.*checksum/);
}
