import { Agent, request } from 'node:http';
import type { ExpectedBalances, Transfer } from './expected-balances.js';
import { HOST } from './server.js';

/** Clients that each send a transfer as soon as their last is answered, until the server is gone. */
export class Load {
  /** Resolves to the time of the first answer, or to `undefined` if none came. */
  readonly firstAnswerMs: Promise<number | undefined>;
  /** Whether a connection broke, or the server refused a transfer. */
  broken = false;

  readonly #agent = new Agent({ keepAlive: true });
  readonly #ended: Promise<unknown>;
  #stopping = false;

  constructor(
    private readonly port: number,
    clients: number,
    private readonly draw: () => Transfer,
    private readonly expected: ExpectedBalances | undefined,
    onAnswer: (timeMs: number) => void,
  ) {
    let resolve: (timeMs: number | undefined) => void;
    this.firstAnswerMs = new Promise((settle) => (resolve = settle));
    const answered = (timeMs: number): void => {
      resolve(timeMs);
      onAnswer(timeMs);
    };
    const running = Array.from({ length: clients }, () => this.#run(answered));
    this.#ended = Promise.all(running).then(() => resolve(undefined));
  }

  /** Waits for the transfers that are under way. */
  async stop(): Promise<void> {
    this.#stopping = true;
    await this.#ended;
    this.#agent.destroy();
  }

  async #run(answered: (timeMs: number) => void): Promise<void> {
    while (!this.#stopping) {
      const transfer = this.draw();
      if (!(await this.#send(transfer))) {
        this.broken = true;
        return this.expected?.doubt(transfer);
      }
      this.expected?.acknowledge(transfer);
      answered(performance.now());
    }
  }

  #send(transfer: Transfer): Promise<boolean> {
    const path = `/transfer/${transfer.join('/')}`;
    const target = { host: HOST, port: this.port, method: 'POST', path, agent: this.#agent };
    return new Promise((resolve) => {
      request(target, (response) => {
        response.resume().on('close', () => resolve(response.statusCode === 200));
      })
        .on('error', () => resolve(false))
        .end();
    });
  }
}
