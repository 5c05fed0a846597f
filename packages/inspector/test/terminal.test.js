// Runs the real commands in a real terminal.
import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { expectSound, scratchPath } from '../../core/test/support/heaps.js';
import { startWriter } from './support/live.js';
import { writeSample } from './support/sample.js';
import { isInstalled, Terminal } from './support/tmux.js';

const SIZES = [
  [80, 24],
  [160, 50],
];

// eslint-disable-next-line no-control-regex -- A capture with styles is made of escapes.
const COLOUR = /\x1b\[(\d+;)*(3[0-8]|4[0-8]|9\d|10\d)[;m]/;

const REVERSE_VIDEO = /\[(\d+;)*7m/;

const lacks = (program) => !process.env.PNVM_REQUIRE_TMUX && !isInstalled(program);

async function openTerminal(path, ...rest) {
  const terminal = new Terminal(dirname(path), ...rest);
  onTestFinished(() => terminal.close());
  await terminal.shows(/[$>#]\s*$/);
  return terminal;
}

async function expectRestored(terminal, exitCode) {
  await terminal.shows(/^\$ .*pnvm /m);
  terminal.run('echo "status $?"; stty -a | grep -o " -\\?icanon"');
  expect(await terminal.shows(/canon\n/)).toContain(`status ${exitCode}\n icanon`);
  const flags = ['alternate_on', 'cursor_flag', 'wrap_flag'].map((name) => terminal.variable(name));
  expect(flags).toEqual(['0', '1', '1']);
}

describe.skipIf(lacks('tmux'))('in tmux', () => {
  test.each(SIZES)('inspect shows every view at %i×%i', async (width, height) => {
    const path = writeSample(scratchPath());
    const bytes = readFileSync(path);
    const terminal = await openTerminal(path, width, height);
    // Where CI is set, ink by default draws nothing until the program ends, and has no colour.
    const isCi = width > 80;
    terminal.run(`${isCi ? 'CI=true' : ''} pnvm inspect test.pnvm`);
    const rows = (await terminal.shows(/▸ "accounts"[^]*q quit/)).split('\n');
    expect(rows[2]).toBe('─'.repeat(width));
    expect(rows[height - 1]).toMatch(/q quit$/);

    for (const [keys, pattern] of [
      [['Enter', 'Down', 'j', 'j', 'Up'], /▸ "account 2"/],
      [['End'], /▸ "account 299"/],
      [['/', 't 42', 'Enter'], /▸ "account 42"/],
      [['Right', 'r'], /3 references to this object\n/],
      [['Left', 'b'], /pool of \d+ cells[^]*▸ .. cell \d +valid Account/],
      [['2'], /█ valid \d+[^]*X damaged 0/],
      [['Tab'], /closed cleanly/],
      [['4'], /Account +300/],
      [['5'], /Clean/],
      [['?'], /what refers to this/],
      [['Escape'], /Clean/],
    ]) {
      terminal.press(...keys);
      await terminal.shows(pattern);
    }
    if (!isCi) await terminal.shows(COLOUR, { styled: true });
    terminal.press('q');
    await expectRestored(terminal, 0);
    expect(readFileSync(path).equals(bytes)).toBe(true);
  });

  test('stored text stays text, in its column, and without colour if asked', async () => {
    const terminal = await openTerminal(writeSample(scratchPath()), 160, 50);
    const title = terminal.variable('pane_title');
    terminal.run('NO_COLOR=1 pnvm inspect test.pnvm');
    await terminal.shows(/q quit/);
    terminal.press('j', 'j', 'j', 'j', 'l');
    const screen = await terminal.shows(/› awkward[^]*1 of 6/);
    expect(screen).toContain('"\\u001b[31mred\\u001b]0;title\\u0007\\u');
    expect(screen).toContain('"{red-fg}tag{/}"');
    expect(terminal.variable('pane_title')).toBe(title);
    expect(await terminal.shows(REVERSE_VIDEO, { styled: true })).not.toMatch(COLOUR);

    // Tmux says in which column the rule between the panes ends.
    terminal.tmux('copy-mode');
    terminal.tmux('send-keys', '-X', 'top-line');
    for (let row = 0; row < 7; row++) {
      terminal.tmux('send-keys', '-X', 'search-forward-text', '│');
      expect(terminal.variable('copy_cursor_x'), `row ${row}`).toBe('98');
    }
    terminal.tmux('send-keys', '-X', 'cancel');

    terminal.resize(30, 8);
    await terminal.shows(/needs 40×12/);
    terminal.resize(90, 20);
    await terminal.shows(/^─{90}\n▸ [^]*q quit\n$/m);
    const shell = terminal.variable('pane_pid');
    process.kill(Number(readFileSync(`/proc/${shell}/task/${shell}/children`, 'utf8')), 'SIGTERM');
    await expectRestored(terminal, 143);
  });

  test.each(SIZES)('top follows a writer at %i×%i, and sees it die', async (width, height) => {
    const path = scratchPath();
    const writer = await startWriter(path);
    const terminal = await openTerminal(path, width, height);
    const hasColour = width > 80;
    terminal.run(`NO_COLOR=${hasColour ? '' : 1} pnvm top test.pnvm --interval 200`);
    const screen = await terminal.shows(/Commits: [1-9][\d,]* a second[^]*┘\n$/);
    expect(screen).toMatch(/Space: [\d.]+ of [\d.]+ .iB used[^]*Log: \d+% of/);
    expect(screen).toMatch(new RegExp(`1 writer, durability process[^]* 1 +${writer.pid} `));
    expect(screen.split('\n')[height - 1]).toHaveLength(width);
    expect(COLOUR.test(terminal.screen({ styled: true }))).toBe(hasColour);

    await writer.kill();
    terminal.resize(100, 30);
    await terminal.shows(/Commits: 0 a second[^]*No writer[^]*did not close[^]*└─{48}┘└─{48}┘/);
    terminal.press('q');
    await expectRestored(terminal, 0);
    expectSound(path);
  });

  test("top keeps a long title on its panel's border", async () => {
    const path = writeSample(scratchPath(), 10, { size: '16M' });
    const terminal = await openTerminal(path, 60, 18);
    terminal.run('pnvm top test.pnvm');
    const rows = (await terminal.shows(/No writer[^]*┘\n$/)).split('\n');
    expect(rows[1]).toMatch(/┌─ Space: 0\.\d of 1\d\.\d MiB ?… ─┐$/);
    expect(rows[2]).not.toContain('used');
  });

  const SHELLS = {
    bash: ['bash --norc --noprofile', 'source <(pnvm completion bash)'],
    zsh: ['zsh -f', 'autoload compinit; compinit -u -D; source <(pnvm completion zsh)'],
    fish: ['fish --no-config', 'pnvm completion fish | source'],
  };

  for (const [name, [shell, setup]] of Object.entries(SHELLS)) {
    test.skipIf(lacks(name))(`${name} completes commands, files, roots and values`, async () => {
      const terminal = await openTerminal(writeSample(scratchPath(), 10), 120, 24, shell);
      terminal.run(`${setup}; echo ready$PWD`);
      await terminal.shows(/ready\//);
      terminal.type('pnvm du\ttes\t--root led\t--format=cs\t');
      await terminal.shows(/pnvm dump test.pnvm --root ledger --format=csv\s*$/m);
    });
  }
});
