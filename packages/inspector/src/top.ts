import type { Inspection } from '@pnvm/core/internal';
import blessed from 'blessed';
import { hasColour } from './terminal/colour.js';
import { takeTerminal } from './terminal/terminal-state.js';
import { Dashboard } from './top/dashboard.js';
import { History } from './top/history.js';

/** Blessed packs a cell's style as flags, and then two colours of 9 bits, all ones by default. */
const DEFAULT_COLOURS = 0x3ffff;

/** Charts a heap on the terminal until the user quits. */
export function top(inspection: Inspection, intervalMs: number): Promise<void> {
  return takeTerminal(({ end, guard, atEnd }) => {
    const history = new History(inspection);
    const screen = openScreen();
    atEnd(() => screen.destroy());
    let dashboard = new Dashboard(screen, intervalMs);
    const update = (): void => {
      history.sample(performance.now());
      dashboard.show(history);
    };
    const layOut = (): void => {
      dashboard = new Dashboard(screen, intervalMs);
      dashboard.show(history);
    };

    screen.key(['q', 'escape', 'C-c'], () => end());
    screen.on('resize', guard(layOut));
    const timer = setInterval(guard(update), intervalMs);
    atEnd(() => clearInterval(timer));
    update();
  });
}

function openScreen(): blessed.Widgets.Screen {
  // Blessed cannot compile some of today's extended terminfo entries, and prints its attempts.
  const options = { fullUnicode: true, forceUnicode: true, extended: false };
  const screen = blessed.screen(options);
  // The charts need Unicode anyway, so the borders need not switch to another character set.
  Object.assign((screen as unknown as { tput: object }).tput, { brokenACS: true });
  if (!hasColour()) {
    // The charts choose colours of their own, so those go just before the cells are drawn.
    const draw = screen.draw.bind(screen);
    screen.draw = (start, end) => {
      const { lines } = screen as unknown as { lines: [style: number, character: string][][] };
      for (const cell of lines.flat()) cell[0] |= DEFAULT_COLOURS;
      draw(start, end);
    };
  }
  return screen;
}
