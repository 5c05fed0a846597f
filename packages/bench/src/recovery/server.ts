// The bank's HTTP server. The exported functions are called from afar, in the server's process.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Place } from '../backends/backend.js';
import * as map from '../bank/backends/map.js';
import * as pnvm from '../bank/backends/pnvm.js';
import { readLedger } from '../bank/ledger.js';
import { loadBank, newAccount, type BankPlan, type BankStore } from '../bank/store.js';
import type { Guarantee } from '../harness/client.js';

export const MODES = ['log', 'scan', 'trace', 'volatile'] as const;

/** One of pnvm's recovery modes, or a server that restarts with no accounts. */
export type Mode = (typeof MODES)[number];

export interface Bank extends Pick<Place, 'folder' | 'durability'> {
  readonly accounts: number;
}

export interface Serving extends Guarantee {
  readonly port: number;
  /** From the call of `openHeap` to the end of the first read. */
  readonly openMs: number;
}

export const HOST = '127.0.0.1';

const planOf = ({ accounts }: Bank): BankPlan => ({ accounts, branches: 1, historyRows: 0 });

let store: BankStore;

export async function createBank(bank: Bank): Promise<void> {
  const created = pnvm.openBank(bank, planOf(bank));
  loadBank(created, planOf(bank));
  await created.close();
}

export function readBalances(bank: Bank): Float64Array {
  return readLedger(pnvm.openBank(bank, planOf(bank)), planOf(bank)).accounts;
}

/** As J-NVM's Volatile does, it opens an account when that is first named. */
function volatileBank(): BankStore {
  const bank = map.openBank();
  return {
    ...bank,
    transfer(from, to, amount) {
      for (const id of [from, to])
        if (bank.balance('accounts', id) === undefined)
          bank.load('accounts', [[id, newAccount(id)]]);
      return bank.transfer(from, to, amount);
    },
  };
}

/** `POST /transfer/FROM/TO/AMOUNT` commits, and then answers with the payer's balance. */
function answer({ method, url = '' }: IncomingMessage, response: ServerResponse): void {
  const [, from, to, amount] = /^\/transfer\/(\d+)\/(\d+)\/(\d+)$/.exec(url)?.map(Number) ?? [];
  if (method !== 'POST' || amount === undefined) response.writeHead(404).end();
  else response.end(String(store.transfer(from, to, amount)));
}

export async function serve({ bank, mode }: { bank: Bank; mode: Mode }): Promise<Serving> {
  const startMs = performance.now();
  store =
    mode === 'volatile' ? volatileBank() : pnvm.openBank(bank, planOf(bank), { recovery: mode });
  store.balance('accounts', 0);
  const openMs = performance.now() - startMs;

  const server = createServer(answer).listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  return { port, openMs, survives: store.survives, settings: store.settings };
}

export async function close(): Promise<void> {
  await store.close();
}
