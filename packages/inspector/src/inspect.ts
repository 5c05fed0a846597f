// The inspector browses a heap on a terminal, through core's read-only `Inspection`. `Inspector` holds the
// open views and routes keys to them, and each file in `views` is one screen. `Loop` advances long scans in
// slices and draws the frames. `top.ts` is the separate live dashboard.
import type { Inspection } from '@pnvm/core/internal';
import { Inspector } from './inspector.js';
import { Loop } from './loop.js';
import { readKeys } from './terminal/keys.js';
import { Screen } from './terminal/screen.js';
import { takeTerminal } from './terminal/terminal-state.js';

/** Browses a heap on the terminal until the user quits. */
export function inspect(inspection: Inspection): Promise<void> {
  const { stdin, stdout } = process;
  return takeTerminal((terminal) => {
    const inspector = new Inspector(inspection);
    const screen = new Screen(stdout);
    const loop = new Loop(inspector, screen, terminal);
    const repaint = (): void => {
      screen.wipe();
      loop.redraw();
    };
    const press = (key: string): void => {
      if (key === '^l') return repaint();
      inspector.press(key);
      if (inspector.hasQuit) terminal.end();
      else loop.redraw();
    };

    terminal.atEnd(readKeys(stdin, terminal.guard(press)));
    stdout.on('resize', repaint);
    screen.enter();
    terminal.atEnd(() => {
      screen.leave();
      stdout.off('resize', repaint);
      inspector.quit();
      loop.stop();
    });
    loop.start();
  });
}
