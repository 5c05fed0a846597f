import type { Concurrency } from '../harness/driver.js';
import type { Random } from '../random.js';
import { DISTRIBUTIONS, scanLengths, type Chooser } from './distributions.js';
import type { Model } from './model.js';
import { Kind, type Mix } from './properties.js';
import { Certain, ScriptWriter, type Operation, type YcsbScript } from './script.js';

const isWrite = (kind: Kind): boolean => kind !== Kind.Read && kind !== Kind.Scan;

/** One client's script, and those of its writes that may be uncommitted at its current end. */
class Client {
  readonly script: ScriptWriter;
  readonly #written: number[] = [];
  readonly #lastWrite = new Map<number, number>();

  constructor(
    most: number,
    private readonly inFlight: number,
  ) {
    this.script = new ScriptWriter(most);
  }

  wrote(record: number): void {
    if (this.inFlight > 1) this.#lastWrite.set(record, this.#written.push(record));
  }

  awaits(record: number): boolean {
    return (this.#lastWrite.get(record) ?? -Infinity) > this.#written.length - this.inFlight;
  }
}

/** Makes the operations of one workload, and keeps the model in step. */
export class Generator {
  readonly #choose: Chooser;
  readonly #scanLength: () => number;
  readonly #writes: boolean;

  constructor(
    private readonly model: Model,
    private readonly mix: Mix,
    private readonly concurrency: Concurrency,
    private readonly random: Random,
    allOperations: number,
  ) {
    const expectedInserts = allOperations * mix.shares[Kind.Insert];
    const setting = { random, mix, initial: model.records, expectedInserts };
    this.#choose = DISTRIBUTIONS[mix.distribution](setting);
    this.#scanLength = scanLengths(random, mix);
    this.#writes = mix.shares.some((share, kind) => share > 0 && isWrite(kind));
  }

  next(count: number): YcsbScript[] {
    const { model, mix, concurrency, random } = this;
    const clients = Array.from(
      { length: concurrency.clients },
      () => new Client(count, concurrency.inFlight),
    );
    const owners = new Map<number, Client>();
    // As in YCSB, no operation goes to a record whose insert has not been acknowledged.
    let acknowledged = model.records;
    const isPending = (record: number): boolean =>
      (owners.get(record) ?? clients[0]).awaits(record);

    for (let index = 0; index < count; index++) {
      while (acknowledged < model.records && !isPending(acknowledged)) acknowledged++;
      const kind = this.#kind();
      const record = kind === Kind.Insert ? model.records : this.#choose(acknowledged);
      const client = this.#clientFor(record, clients, owners);
      const operation: Operation = {
        kind,
        record,
        field: random.below(model.plan.fieldCount),
        value: random.below(model.values.count),
        scanLength: kind === Kind.Scan ? this.#scanLength() : 0,
        certain: client.awaits(record) ? Certain.Nothing : this.#usuallyCertain(),
      };
      client.script.add(operation, model.apply(operation, mix));
      if (isWrite(kind)) client.wrote(record);
    }
    return clients.map(({ script }) => script.finish(mix.readAllFields, mix.writeAllFields));
  }

  #kind(): Kind {
    let left = this.random.fraction();
    const { shares } = this.mix;
    for (let kind = 0; kind < shares.length; kind++) if ((left -= shares[kind]) < 0) return kind;
    return shares.findLastIndex((share) => share > 0);
  }

  /**
   * Where there are writes, a record stays for the whole script with the client that was least busy
   * when it first came up. The results then do not depend on how the clients interleave.
   */
  #clientFor(record: number, clients: readonly Client[], owners: Map<number, Client>): Client {
    if (clients.length === 1) return clients[0];
    const client =
      owners.get(record) ?? clients.reduce((a, b) => (b.script.length < a.script.length ? b : a));
    if (this.#writes) owners.set(record, client);
    return client;
  }

  /** Past its first record, a scan may or may not meet the writes that are under way. */
  #usuallyCertain(): Certain {
    const { clients, inFlight } = this.concurrency;
    return this.#writes && clients * inFlight > 1 ? Certain.FirstRecord : Certain.All;
  }
}
