// The stores that pnvm is measured beside are optional. Some compile for minutes, so none is required.
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/** An npm package that a back end needs, or that holds a suite's data. */
export interface Peer {
  readonly name: string;
  /** The versions that work, as npm takes them. */
  readonly version: string;
  /** Throws unless the loaded package works, for one that loads its native part only when used. */
  readonly probe?: (exported: never) => void;
}

export const LMDB: Peer = { name: 'lmdb', version: '3' };

export const SQLITE: Peer = {
  name: 'better-sqlite3',
  version: '12',
  probe: (Database: new (path: string) => { close(): void }) => new Database(':memory:').close(),
};

/** Where peers are installed. One folder serves every copy of pnvm, however that was installed. */
function peersFolder(): string {
  const { PNVM_PEERS, XDG_CACHE_HOME } = process.env;
  return resolve(PNVM_PEERS || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'pnvm/peers'));
}

/** Loads a peer from the folder of peers, or else from where pnvm itself is installed. */
export function loadPeer<Exported>({ name }: Peer): Exported {
  const require = createRequire(import.meta.url);
  const paths = [peersFolder(), fileURLToPath(new URL('.', import.meta.url))];
  return require(require.resolve(name, { paths })) as Exported;
}

function isInstalled(peer: Peer): boolean {
  try {
    const exported = loadPeer<never>(peer);
    peer.probe?.(exported);
    return true;
  } catch {
    return false;
  }
}

/** How to install those of `peers` that are missing, or `undefined` if none is. */
export function adviceFor(peers: readonly Peer[]): string | undefined {
  const missing = peers.filter((peer) => !isInstalled(peer));
  if (missing.length === 0) return undefined;
  const folder = peersFolder();
  const prefix = /^[\w./-]+$/.test(folder) ? folder : `'${folder.replaceAll("'", `'\\''`)}'`;
  const packages = missing.map(({ name, version }) => `${name}@${version}`).join(' ');
  return `install it with "npm install --prefix ${prefix} ${packages}"`;
}
