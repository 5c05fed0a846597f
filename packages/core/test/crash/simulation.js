import { Random } from '../support/random.js';
import { HeapWorld } from './heap-world.js';
import { ImageChecker } from './image-checker.js';
import { assertInvariants } from './invariants.js';
import { survivesPowerLoss } from './log-reader.js';
import { Model } from './model.js';
import { FenceSample, nothing, TO_CHECK } from './moments.js';
import { LONG_LOG_HEAP_BYTES } from './rig.js';
import { Tally } from './tally.js';
import { setUp, SORTS } from './workload.js';
import { Writers } from './writers.js';

export const CRASHES = ['power loss', 'kill', 'kill of one writer'];

/**
 * Takes random steps on a model and on a simulated device, which may hold what a crash left of any
 * heap. It checks images of a power loss at each fence. A step can also end in a crash at one of its
 * fences, and the next step then starts with the recovery, on whatever that crash left.
 */
export class Simulation {
  /** The models that a crash may leave, the latest last. */
  #allowed = [new Model().after(nothing)];
  /** The model that the present step started from. */
  #model = this.#allowed[0];
  #atFence = nothing;

  /** `imagesPerFence` is an average, and may be a fraction. */
  constructor(rig, device, { seed, imagesPerFence, tally = new Tally(), watchesLog = true }) {
    Object.assign(this, { rig, device, imagesPerFence, tally });
    this.random = new Random(seed);
    this.checker = new ImageChecker(rig, tally);
    this.writers = new Writers(rig, device, this.random, () => this.#forgetBefore(this.#model));
    this.#check(device.afterKill(TO_CHECK));
    device.observer = watchesLog ? (_, captures) => this.#watch(captures) : undefined;
    // Until this recovery, a power loss could take back a commit of which there is no model.
    this.writers.open();
    device.beforeFence = () => {
      this.#checkPowerLosses();
      this.#atFence();
    };
  }

  /** Takes a step of one of the `SORTS`, and has it end in one of the `CRASHES` if it is given one. */
  step(sort, crash = undefined) {
    while (this.#model.root === undefined)
      this.#take('setting up', setUp, this.random.chance(0.3) ? crash : undefined);
    this.#take(sort, SORTS[sort], crash);
  }

  finish() {
    this.writers.close();
    this.#checkPowerLosses();
    this.#check(this.device.afterKill(TO_CHECK));
    this.device.discard();
  }

  #take(sort, work, crash) {
    const { device, random, writers } = this;
    const seed = random.below(2 ** 31);
    const next = this.#model.after((model) => work(model, new Random(seed)));
    this.#allowed = [...this.#allowed, next];
    const sample = new FenceSample(random);
    // If no fence is chosen, the crash comes after the step.
    if (crash !== undefined && random.chance(0.75))
      this.#atFence = () => sample.offer(() => this.#moment(crash));
    writers.beginStep();
    work(new HeapWorld(this.rig, writers, this.#model.version), new Random(seed));
    this.#atFence = nothing;
    this.tally.add(`steps: ${sort}`);

    this.#model = next;
    this.#forgetBefore(next);
    device.noteStores();
    if (survivesPowerLoss(device) && random.chance(this.imagesPerFence))
      this.#check(device.afterPowerLoss(nothing, TO_CHECK));
    if (crash !== undefined) this.#crash(sort, sample.chosen ?? this.#moment(crash));
  }

  /** What a crash would leave now. One that cannot happen now gives way to a kill of all. */
  #moment(wanted) {
    const { device, writers } = this;
    const isPossible = wanted === 'power loss' ? survivesPowerLoss(device) : writers.hasBystander;
    const crash = isPossible ? wanted : 'kill';
    const image =
      crash === 'power loss' ? device.afterRandomPowerLoss(this.random) : device.afterKill();
    return { crash, image, allowed: this.#allowed };
  }

  #crash(sort, { crash, image, allowed }) {
    this.writers.crash(image, { sparesBystander: crash === 'kill of one writer' });
    this.#allowed = allowed;
    this.#model = this.#check(this.device.afterKill(TO_CHECK));
    // What a kill leaves may not be durable until it is recovered, so the older models stay allowed.
    const older = crash === 'power loss' ? [] : allowed.slice(0, allowed.indexOf(this.#model));
    this.#allowed = [...older, this.#model];
    this.tally.add(`crashes: ${crash}`);
    this.tally.add(`crashes in: ${sort}`);
  }

  /** `model` was acknowledged, or seen after a recovery. From here on it must survive anything. */
  #forgetBefore(model) {
    this.#allowed = this.#allowed.slice(this.#allowed.indexOf(model));
  }

  #checkPowerLosses() {
    const { device, random } = this;
    if (!survivesPowerLoss(device)) return;
    for (let left = this.imagesPerFence; random.chance(left); left--)
      this.#check(device.afterRandomPowerLoss(random, TO_CHECK), { readOnly: random.chance(0.03) });
  }

  #check(image, options) {
    return this.checker.check(image, this.#allowed, options);
  }

  #watch(captures) {
    const record = assertInvariants(this.device, captures);
    if (record !== undefined)
      this.tally.add(record.isSpill ? 'commits: spilled' : 'commits: logged');
  }
}

/** Most steps are small, so that the log goes round between those that retire it. */
const MIX = [
  ...Object.keys(SORTS),
  ...Array(9).fill('small'),
  ...['large', 'low-level', 'low-level', 'lazy checkpoint', 'lazy checkpoint'],
];

/** A random mix of every sort of work and of crash, on a new heap. */
export function simulate(rig, { flush, steps, ...options }) {
  const sizeBytes = options.seed % 3 === 2 ? LONG_LOG_HEAP_BYTES : undefined;
  const simulation = new Simulation(rig, rig.newDevice(flush, undefined, sizeBytes), options);
  const { random } = simulation;
  // Each run has a mix of its own: in some a sort is common, and in some crashes follow each other.
  const sorts = [...MIX, ...Array(random.pick([0, 4, 20])).fill(random.pick(MIX))];
  const crashOdds = random.pick([0.05, 0.25, 0.6]);
  for (let index = 0; index < steps; index++)
    simulation.step(
      random.pick(sorts),
      random.chance(crashOdds) ? random.pick(CRASHES) : undefined,
    );
  simulation.finish();
}
