import { invalidArgument, quote } from '../../common/errors.js';
import type { Name, Namespace } from './cache.js';

/** How the keys and namespaces of one version of Keyv become the names of entries. */
export interface Naming {
  namespace: string | undefined;
  /** The name that a key is written under, and then any others under which it may be found. */
  namesOf(key: string, namespace: string | undefined): Name[];
  /** Where the entries of a namespace lie. */
  shelvesOf(namespace: string | undefined): Namespace[];
  keyOf(name: Name): string;
}

/** Keyv 5 puts its namespace before each key, and that is stored as it comes. */
export class Keyv5Naming implements Naming {
  /** Every namespace that the store was given, the present one first. */
  private namespaces: (string | undefined)[] = [];

  get namespace(): string | undefined {
    return this.namespaces[0];
  }

  set namespace(namespace: string | undefined) {
    this.namespaces = [...new Set([namespace, ...this.namespaces])];
  }

  /** Keyvs that share a store overwrite its namespace, but each still starts its keys with its own. */
  namesOf(key: string, namespace: string | undefined): Name[] {
    const owner = this.namespaces.find((name) => name !== undefined && key.startsWith(`${name}:`));
    return [[owner ?? namespace ?? null, key]];
  }

  shelvesOf(namespace: string | undefined): Namespace[] {
    return [namespace ?? null];
  }

  keyOf([, key]: Name): string {
    return key;
  }
}

/** The namespace of a Keyv 5 that is given none. */
const DEFAULT_NAMESPACE = 'keyv';

const isPrefixed = ([namespace, key]: Name): boolean =>
  namespace !== null && key.startsWith(`${namespace}:`);

/**
 * Keyv 6 passes keys without their namespace. They are written as Keyv 5 would write them, so that
 * both versions see the same entries. An entry that was stored without a prefix is found too.
 */
export class Keyv6Naming implements Naming {
  private keyvCount = 0;
  /** Whether the namespace came from a Keyv, and not from the program before any had the store. */
  private isChosenByKeyv = false;
  /** Whether a Keyv with no namespace has joined one that has. */
  private isMixed = false;

  constructor(private current: string | undefined) {}

  /** A Keyv that has a namespace sets it straight after this. One that has none says nothing. */
  addKeyv(): void {
    this.keyvCount++;
    this.isMixed = this.isChosenByKeyv;
  }

  get namespace(): string | undefined {
    return this.current;
  }

  /** Nothing in a call tells which Keyv made it, so all that share a store need one namespace. */
  set namespace(namespace: string | undefined) {
    this.isMixed = false;
    if (this.keyvCount > 1 && namespace !== this.current) throw mixed(this.current, namespace);
    this.current = namespace;
    this.isChosenByKeyv = namespace !== undefined;
  }

  namesOf(key: string, namespace: string | undefined): Name[] {
    const shelves = this.shelvesOf(namespace);
    const bare = shelves.map((shelf): Name => [shelf, key]);
    // Taken as it is, the key `users:1` of the namespace `users` would name the entry of the key `1`.
    return [[shelves[0], `${shelves[0]}:${key}`], ...bare.filter((name) => !isPrefixed(name))];
  }

  shelvesOf(namespace: string | undefined): Namespace[] {
    if (this.isMixed) throw mixed(this.current, undefined);
    return namespace === undefined ? [DEFAULT_NAMESPACE, null] : [namespace];
  }

  keyOf(name: Name): string {
    const [namespace, key] = name;
    return isPrefixed(name) ? key.slice(`${namespace}:`.length) : key;
  }
}

function mixed(...namespaces: (string | undefined)[]): Error {
  const names = namespaces.map((name) => (name === undefined ? 'none' : quote(name)));
  return invalidArgument(
    `Under Keyv 6 a store has one namespace, but this one was given ${names.join(' and ')}, whose entries would mix. ` +
      'Give each Keyv a new KeyvPnvm, on the same heap or path.',
  );
}
