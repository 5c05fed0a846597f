/** The two writers of a simulated device. Each opens the heap only when a step needs it to. */
export class Writers {
  #heaps = [];
  #acting = undefined;
  #attachedBefore = [];
  #durability = 'auto';

  /** `onRecovered` is called when the first writer has opened the heap. */
  constructor(rig, device, random, onRecovered) {
    Object.assign(this, { rig, device, random, onRecovered });
  }

  /** The writer that takes the present step. Now and then one that lost its partner works alone. */
  get acting() {
    if (this.#acting !== undefined) return this.#acting;
    if (this.#heaps.length === 0) {
      this.open();
      this.onRecovered();
    }
    if (this.#heaps.length === 1 && this.random.chance(0.7)) this.open();
    return (this.#acting = this.random.pick(this.#heaps));
  }

  /** The writer that stands by, if it was attached before the present step began. */
  get #bystander() {
    const other = this.#heaps.find((heap) => heap !== this.#acting);
    return this.#acting !== undefined && this.#attachedBefore.includes(other) ? other : undefined;
  }

  get hasBystander() {
    return this.#bystander !== undefined;
  }

  beginStep() {
    this.#acting = undefined;
    this.#attachedBefore = [...this.#heaps];
  }

  open(options) {
    if (this.#heaps.length === 0) this.#durability = this.random.chance(0.1) ? 'process' : 'auto';
    const maxSize = this.device.visible.length;
    const durability = this.#durability;
    this.#heaps.push(this.rig.open(this.device, { durability, maxSize, ...options }));
  }

  close() {
    for (const heap of this.#heaps.splice(0)) heap.close();
  }

  /** Leaves the heap to one program: the writers close it, or exit with its records live. */
  stop() {
    if (this.random.chance(0.5)) this.close();
    else this.crash(this.device.afterKill());
  }

  /**
   * Puts the device back to `image`, an earlier moment of the present step, as if the writers had
   * died then. The bystander can be spared, since it has not written in the meantime.
   */
  crash(image, { sparesBystander = false } = {}) {
    const { device } = this;
    const { beforeFence, observer } = device;
    const spared = sparesBystander ? this.#bystander : undefined;
    Object.assign(device, { beforeFence() {}, observer: undefined });
    for (const heap of this.#heaps) if (heap !== spared) heap.close();
    this.#heaps = spared === undefined ? [] : [spared];
    Object.assign(device.copyFrom(image), { beforeFence, observer });
    image.discard();
  }
}
