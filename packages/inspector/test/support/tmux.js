import { execFileSync, spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const BIN = fileURLToPath(new URL('../../../cli/bin/run.js', import.meta.url));

/** Long enough that only a hang fails. */
const PATIENCE_MS = 60_000;

export const isInstalled = (program) =>
  spawnSync('sh', ['-c', `command -v ${program}`]).status === 0;

/** A real terminal, on a tmux server of its own, with a shell that has `pnvm` on its path. */
export class Terminal {
  constructor(folder, width, height, shell = 'bash --norc --noprofile') {
    this.socket = join(folder, `tmux-${randomUUID().slice(0, 8)}`);
    const launcher = `#!/bin/sh\nexec '${process.execPath}' '${BIN}' "$@"\n`;
    writeFileSync(join(folder, 'pnvm'), launcher, { mode: 0o755 });
    this.env = { PATH: `${folder}:${process.env.PATH}`, HOME: folder, LANG: 'C.UTF-8', PS1: '$ ' };
    // Otherwise tmux starts the user's login shell, which may be nologin.
    this.env.SHELL = '/bin/sh';
    this.tmux(
      'new-session',
      '-d',
      '-c',
      folder,
      '-x',
      width,
      '-y',
      height,
      `exec env PS1='$ ' ${shell}`,
    );
  }

  tmux(...words) {
    const all = ['-u', '-f', '/dev/null', '-S', this.socket, ...words.map(String)];
    return execFileSync('tmux', all, { encoding: 'utf8', env: this.env });
  }

  type(text) {
    this.tmux('send-keys', '-l', text);
  }

  run(command) {
    this.type(`${command}\r`);
  }

  /** Takes tmux's names of keys. */
  press(...keys) {
    this.tmux('send-keys', ...keys);
  }

  resize(width, height) {
    this.tmux('resize-window', '-x', width, '-y', height);
  }

  screen({ styled = false } = {}) {
    return this.tmux('capture-pane', '-p', ...(styled ? ['-e', '-N'] : []));
  }

  /** One of tmux's variables. */
  variable(name) {
    return this.tmux('display-message', '-p', `#{${name}}`).trim();
  }

  /** Waits for the screen to match, and returns it. */
  async shows(pattern, options) {
    for (const start = Date.now(); ; await sleep(50)) {
      const screen = this.screen(options);
      if (pattern.test(screen)) return screen;
      if (Date.now() - start > PATIENCE_MS) throw new Error(`No ${pattern} on:\n${screen}`);
    }
  }

  /** Tmux ends with its shell. One that had time to would write its history into the folder. */
  close() {
    process.kill(Number(this.variable('pane_pid')), 'SIGKILL');
  }
}
