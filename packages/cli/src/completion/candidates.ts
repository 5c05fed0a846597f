import { homedir } from 'node:os';
import type { Command, Config } from '@oclif/core';
import { printable } from '../terminal/text.js';

export interface Candidate {
  readonly word: string;
  readonly about?: string;
}

type Flags = Command.Loadable['flags'];

const MOST_ROOTS = 1000;

/** A key press must not hang on a heap that another program holds. */
const LOCK_TIMEOUT_MS = 200;

/** What the last of some words could become. There are none where a file is due. */
export async function candidatesFor(
  config: Config,
  words: readonly string[],
): Promise<Candidate[]> {
  const typed = words[words.length - 1];
  const before = words.slice(words[0] === 'help' && words.length > 1 ? 1 : 0, -1);
  const candidates = await candidatesAfter(config, before, typed);
  // A name with a control character in it cannot be put on a command line safely.
  return candidates.filter(({ word }) => word.startsWith(typed) && printable(word) === word);
}

async function candidatesAfter(
  config: Config,
  words: readonly string[],
  typed: string,
): Promise<Candidate[]> {
  const subcommands = commandsUnder(config, words);
  if (subcommands.length > 0 && !typed.startsWith('-')) return subcommands;
  const depth = [2, 1].find(
    (n) => n <= words.length && config.findCommand(words.slice(0, n).join(':')),
  );
  const command = depth && config.findCommand(words.slice(0, depth).join(':'));
  if (!command) return [{ word: '--help' }, { word: '--version' }].filter(() => words.length === 0);

  const { args, pendingFlag } = sortWords(command.flags, words.slice(depth));
  const valuesOf = async (slot?: {
    name: string;
    options?: readonly string[];
  }): Promise<string[]> =>
    slot?.name === 'root' && args.length > 0 ? rootsOf(args[0]) : [...(slot?.options ?? [])];
  const prefix = /^--[^=]+=/.exec(typed)?.[0] ?? '';
  const flag = pendingFlag ?? flagFor(command.flags, prefix.slice(0, -1));
  if (flag === undefined && typed.startsWith('-')) return flagsOf(command.flags);
  const values = await valuesOf(flag ?? Object.values(command.args).at(args.length));
  return values.map((value) => ({ word: prefix + value }));
}

function commandsUnder({ commands }: Config, words: readonly string[]): Candidate[] {
  const topic = words.map((word) => `${word}:`).join('');
  return commands
    .filter(({ id, hidden }) => !hidden && id.startsWith(topic) && !id.includes(':', topic.length))
    .map(({ id, summary }) => ({ word: id.slice(topic.length), about: summary }));
}

function flagsOf(flags: Flags): Candidate[] {
  const shown = Object.values(flags).filter(({ hidden }) => !hidden);
  return [
    ...shown.map(({ name, summary, description }) => ({
      word: `--${name}`,
      about: summary ?? description,
    })),
    { word: '--help', about: 'Explain this command' },
  ];
}

/** The flag that a word names, if it takes a value. */
function flagFor(flags: Flags, word: string): Command.Flag.Cached | undefined {
  return Object.values(flags).find(
    ({ type, name, char }) => type === 'option' && [`--${name}`, char && `-${char}`].includes(word),
  );
}

/** Picks out the arguments, and a last flag that still lacks its value. */
function sortWords(
  flags: Flags,
  words: readonly string[],
): { args: string[]; pendingFlag: Command.Flag.Cached | undefined } {
  const args: string[] = [];
  let pendingFlag: Command.Flag.Cached | undefined;
  for (const word of words) {
    if (pendingFlag !== undefined) pendingFlag = undefined;
    else if (/^-./.test(word)) pendingFlag = flagFor(flags, word);
    else args.push(word);
  }
  return { args, pendingFlag };
}

async function rootsOf(path: string): Promise<string[]> {
  const { withHeap } = await import('../heaps.js');
  const options = { readOnly: true, lockTimeoutMs: LOCK_TIMEOUT_MS };
  const listing = withHeap(path.replace(/^~(?=\/)/, homedir()), options, (heap) => {
    const names: string[] = [];
    for (const name of heap.root.keys()) if (names.push(name) === MOST_ROOTS) break;
    return names;
  });
  // The command itself will say what is wrong with the heap.
  return listing.catch(() => []);
}
