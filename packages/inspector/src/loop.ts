import { drawFrame } from './frame.js';
import type { InkCanvas } from './ink-canvas.js';
import type { Inspector } from './inspector.js';
import type { Screen } from './terminal/screen.js';
import type { TerminalState } from './terminal/terminal-state.js';
import { plainText } from './text/lines.js';

/** Long work looks up for keys this often. */
const SLICE_MS = 10;

/** How often the screen is drawn, when no key has been pressed: during long work, and otherwise. */
const BUSY_FRAME_MS = 200;
const IDLE_FRAME_MS = 1000;

/** Shares one thread between drawing and the long work of the view that is on screen. */
export class Loop {
  private ink: InkCanvas | undefined;
  private nextFrameMs = 0;
  private cancelTick = (): void => undefined;

  constructor(
    private readonly inspector: Inspector,
    private readonly screen: Screen,
    private readonly terminal: TerminalState,
  ) {}

  /** Ink and React take as long to load as all the rest, so the first frame is plain text. */
  start(): void {
    this.draw();
    this.loadInk().catch(this.terminal.fail);
  }

  /** Draws once every key that has already arrived has been dealt with. */
  redraw(): void {
    this.nextFrameMs = 0;
    this.tickAfter(0);
  }

  stop(): void {
    this.cancelTick();
    this.ink?.unmount();
  }

  private tickAfter(delayMs: number): void {
    const tick = this.terminal.guard(() => this.tickAfter(this.tick()));
    this.cancelTick();
    if (delayMs > 0) this.cancelTick = clearTimeout.bind(undefined, setTimeout(tick, delayMs));
    else this.cancelTick = clearImmediate.bind(undefined, setImmediate(tick));
  }

  /** Returns how long there is nothing to do. */
  private tick(): number {
    const { inspector } = this;
    const { task } = inspector.view;
    const isRunning = (): boolean => inspector.view.task?.state === 'running';
    const wasRunning = isRunning();
    inspector.inspection.catchUp();
    const isWaiting = wasRunning && !task?.advance(performance.now() + SLICE_MS);
    if (performance.now() >= this.nextFrameMs || wasRunning !== isRunning()) {
      this.draw();
      this.nextFrameMs = performance.now() + (isRunning() ? BUSY_FRAME_MS : IDLE_FRAME_MS);
    }
    return isRunning() && !isWaiting ? 0 : this.nextFrameMs - performance.now();
  }

  private draw(): void {
    const frame = drawFrame(this.inspector, this.screen.size);
    if (this.ink !== undefined) return this.ink.draw(frame);
    this.screen.write([...frame.header, ...frame.body, frame.footer].map(plainText).join('\n'));
  }

  private async loadInk(): Promise<void> {
    // React picks its build as it loads, and the one for development is several times slower.
    process.env.NODE_ENV = 'production';
    const { InkCanvas } = await import('./ink-canvas.js');
    if (this.inspector.hasQuit) return;
    this.ink = new InkCanvas(this.screen);
    this.redraw();
  }
}
