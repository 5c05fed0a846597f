import { sumOf } from '../bank/ledger.js';
import { OPENING_BALANCE } from '../bank/store.js';
import { wrongResult } from '../errors.js';

export type Transfer = readonly [from: number, to: number, amount: number];

/** What the clients know of a bank from its answers. */
export class ExpectedBalances {
  /** The balances by the acknowledged transfers. */
  readonly #balances: Float64Array;
  /** The transfers that were sent, and never answered. Each may or may not have committed. */
  readonly #inDoubt: Transfer[] = [];

  constructor(accounts: number) {
    this.#balances = new Float64Array(accounts).fill(OPENING_BALANCE);
  }

  acknowledge([from, to, amount]: Transfer): void {
    this.#balances[from] -= amount;
    this.#balances[to] += amount;
  }

  doubt(transfer: Transfer): void {
    this.#inDoubt.push(transfer);
  }

  /** Throws if money was made or lost, or an account is further off than the doubts explain. */
  audit(found: Float64Array): void {
    const [total, expected] = [sumOf(found), sumOf(this.#balances)];
    if (total !== expected) throw wrongResult(`the accounts hold ${total} in all, not ${expected}`);
    const [least, most] = [this.#balances.slice(), this.#balances.slice()];
    for (const [from, to, amount] of this.#inDoubt) {
      least[from] -= amount;
      most[to] += amount;
    }
    const id = found.findIndex((balance, at) => balance < least[at] || balance > most[at]);
    if (id === -1) return;
    const promised = this.#balances[id];
    throw wrongResult(`account ${id} holds ${found[id]}, but the answers left it ${promised}`);
  }
}
