import { expect } from 'vitest';
import { candidatesFor } from '../dist/completion/candidates.js';
import { loadConfig, test } from './workspace.js';

const config = await loadConfig();

test('completes commands, flags, their values and roots', async ({ space }) => {
  space.store({ accounts: 1, 'a b': 2, 'a\x1b': 3, other: 4 });
  const cases = {
    in: ['info', 'inspect'],
    'help to': ['top'],
    '--v': ['--version'],
    'bench yc': ['ycsb'],
    'completion z': ['zsh'],
    'dump --b': ['--block'],
    'dump --format js': ['json', 'jsonl'],
    'dump --format=d': ['--format=dot'],
    'dump HEAP --root o': ['other'],
    'get --lock-timeout 5 HEAP a': ['accounts', 'a b'],
    'get missing ': [],
    'dump HEAP -o ': [],
    'inspect ': [],
    'nonsense ': [],
  };
  for (const [line, expected] of Object.entries(cases)) {
    const words = line.split(' ').map((word) => (word === 'HEAP' ? space.path() : word));
    const candidates = await candidatesFor(config, words);
    expect(
      candidates.map(({ word }) => word),
      line,
    ).toEqual(expected);
  }
});

test.for([
  ['dump --for', 'The format to write'],
  ['bench bank --dur', 'What a commit survives'],
  ['bench bank --acc', 'Accounts to load'],
])('completing "%s" says what the flag is for', async ([line, about]) => {
  const [first] = await candidatesFor(config, line.split(' '));
  expect(first.about).toBe(about);
});
