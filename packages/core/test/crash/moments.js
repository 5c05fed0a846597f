// Ways to stop a simulated device at a chosen moment.
import { Random } from '../support/random.js';

export const nothing = () => undefined;
export const everything = (_, values) => values.at(-1);

/** The options for an image that is only recovered and read. */
export const TO_CHECK = { mayCrash: false };

/** Images of a device's present moment: each region landed or not, one home lost, and some at random. */
export function* imagesOf(device) {
  device.noteStores();
  for (let landed = 0; landed < 8; landed++) {
    yield device.afterPowerLoss(
      (atom, values) => ((landed >> device.regionOf(atom)) & 1 ? values.at(-1) : undefined),
      TO_CHECK,
    );
  }
  const homes = [...device.unfenced.keys()].filter((atom) => device.regionOf(atom) === 2);
  for (const lost of homes.length <= 8 ? homes : []) {
    yield device.afterPowerLoss(
      (atom, values) => (atom === lost ? undefined : values.at(-1)),
      TO_CHECK,
    );
  }
  const random = new Random(device.unfenced.size);
  for (let count = 0; count < 8; count++) yield device.afterRandomPowerLoss(random, TO_CHECK);
}

export function verifyAll(rig, images, allowed) {
  for (const image of images) {
    rig.verify(image, allowed);
    image.discard();
  }
}

/** Cuts the power at each fence of `action`, and after it. */
export function crashThroughout(rig, device, heap, action) {
  const before = rig.stateOf(heap);
  const images = [];
  device.beforeFence = () => images.push(...imagesOf(device));
  action();
  device.beforeFence = nothing;
  const after = rig.stateOf(heap);
  verifyAll(rig, images, [before, after]);
  verifyAll(rig, imagesOf(device), [after]);
}

export function start(rig, flush = 'cache-line', maxBytes = undefined) {
  const device = rig.newDevice(flush, maxBytes);
  return { device, heap: rig.open(device) };
}

/** The device as a kill leaves it, just before the `nth` fence of `action`. */
export function killedAtFence(device, nth, action) {
  let killed;
  let count = 0;
  device.beforeFence = () => {
    if (++count === nth) killed = device.afterKill();
  };
  action();
  device.beforeFence = nothing;
  return killed;
}

/** Chooses among fences whose number is not known ahead: any of them, or one of the last few. */
export class FenceSample {
  /** The device's `image` at the fence that is chosen so far, and whatever else was noted there. */
  chosen = undefined;
  #offers = 0;

  constructor(random) {
    this.random = random;
    this.leastOdds = random.pick([0, 0, 0.2]);
  }

  offer(note) {
    if (!this.random.chance(Math.max(1 / ++this.#offers, this.leastOdds))) return;
    this.chosen?.image.discard();
    this.chosen = note();
  }
}
