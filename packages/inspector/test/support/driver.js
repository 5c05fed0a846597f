import { inspectHeap } from '@pnvm/core/internal';
import { onTestFinished } from 'vitest';
import { drawFrame } from '../../dist/frame.js';
import { Inspector } from '../../dist/inspector.js';
import { plainText } from '../../dist/text/lines.js';

/** The inspector with no terminal: it takes keys, and gives the screen as text. */
export class Driver {
  constructor(path, width = 80, height = 24) {
    this.size = { width, height };
    this.inspector = new Inspector(inspectHeap(path));
    this.draw();
  }

  /** Presses keys, finishing any long work after each. Returns the screen. */
  press(...keys) {
    for (const key of keys) {
      this.inspector.press(key);
      this.draw();
      if (this.inspector.view.task?.state !== 'running') continue;
      this.inspector.view.task.advance(Infinity);
      this.draw();
    }
    return this.screen;
  }

  /** Answers the question that a key asks. */
  answer(key, text) {
    for (const character of key + text) this.inspector.press(character);
    return this.press('enter');
  }

  /** Opens what some keys lead to, from the present object. */
  follow(...keys) {
    for (const key of keys) {
      this.answer('/', key);
      this.press('enter');
    }
    return this.screen;
  }

  /** Moves down to the first row that has this text. */
  moveTo(text) {
    while (!this.selected.includes(text)) {
      const before = this.screen;
      if (this.press('j') === before) throw new Error(`No row has ${text}:\n${before}`);
    }
  }

  draw() {
    const { header, body, footer } = drawFrame(this.inspector, this.size);
    this.lines = [...header, ...body, footer];
    return this.screen;
  }

  get screen() {
    return this.lines.map(plainText).join('\n');
  }

  get selected() {
    return /▸ (.*?) *(│.*)?$/m.exec(this.screen)?.[1];
  }

  close() {
    this.inspector.quit();
    this.inspector.inspection.close();
  }
}

export function drive(path, width, height) {
  const driver = new Driver(path, width, height);
  onTestFinished(() => driver.close());
  return driver;
}
