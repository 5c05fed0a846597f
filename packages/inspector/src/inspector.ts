import type { Address, Position, Reference, Inspection } from '@pnvm/core/internal';
import { Prompt } from './prompt.js';
import type { Line } from './text/lines.js';
import { BlockView } from './views/block.js';
import { ClassesView } from './views/classes.js';
import { FindingsView } from './views/findings.js';
import { HelpView } from './views/help.js';
import { LogView } from './views/log.js';
import { MapView } from './views/map.js';
import { ObjectView } from './views/object.js';
import { findObject } from './views/rows.js';
import { blockOf, startOf, type Host, type Size, type View } from './views/view.js';

export const TABS = ['Objects', 'Map', 'Log', 'Classes', 'Findings'] as const;

type Tab = (typeof TABS)[number];

const VI_KEYS: Partial<Record<string, string>> = {
  h: 'left',
  j: 'down',
  k: 'up',
  l: 'right',
  g: 'home',
  G: 'end',
  ' ': 'pagedown',
  '^f': 'pagedown',
  '^d': 'pagedown',
  '^b': 'pageup',
  '^u': 'pageup',
};

/** Where the user is, and what each key does there. It knows nothing of the terminal. */
export class Inspector implements Host {
  tab: Tab = 'Objects';
  prompt: Prompt | undefined;
  message: string | undefined;
  hasQuit = false;
  damagedBlocks: ReadonlyMap<number, string> = new Map();
  private readonly map = new MapView(this);
  /** For each tab that has been visited, the views that lead to its present one. */
  private readonly trails = new Map<Tab, View[]>();
  private drawn: { view: View; size: Size } | undefined;

  constructor(readonly inspection: Inspection) {}

  get trail(): View[] {
    const trail = this.trails.get(this.tab) ?? [this.firstViewOf(this.tab)];
    this.trails.set(this.tab, trail);
    return trail;
  }

  get view(): View {
    return this.trail[this.trail.length - 1];
  }

  drawView(size: Size): Line[] {
    this.drawn = { view: this.view, size };
    return this.view.draw(size);
  }

  /** Takes a character, `^` and a letter for a control key, or a name such as `pagedown`. */
  press(key: string): void {
    this.inspection.catchUp();
    this.message = undefined;
    const { prompt } = this;
    if (key === '^c') this.quit();
    else if (prompt === undefined) this.command(VI_KEYS[key] ?? key);
    else if (prompt.press(key) === 'ended') this.prompt = undefined;
  }

  open(view: View): void {
    this.trail.push(view);
  }

  openObject(reference: Reference, title?: string, position?: Position): void {
    const object = findObject(this.inspection, reference);
    const isRoots = reference.address === this.inspection.roots.address;
    const name = isRoots ? 'roots' : 'title' in object ? object.title : 'object';
    this.open(new ObjectView(this, reference, title ?? name, position));
  }

  openBlock(address: Address): void {
    if (this.hasBlock(blockOf(address))) this.open(new BlockView(this, address));
  }

  showOnMap(block: number): void {
    if (!this.hasBlock(block)) return;
    this.tab = 'Map';
    while (this.trail.length > 1) this.back();
    this.map.focus(block);
  }

  ask(question: string, onAnswer: (answer: string) => void): void {
    this.prompt = new Prompt(question, onAnswer);
  }

  say(message: string): void {
    this.message = message;
  }

  quit(): void {
    this.hasQuit = true;
    for (const view of [...this.trails.values()].flat()) view.task?.stop();
  }

  private command(key: string): void {
    const { view, drawn } = this;
    // Keys can come faster than frames, and only drawing tells a view how large a page is.
    if (drawn !== undefined && drawn.view !== view) this.drawView(drawn.size);
    if (view.press(key)) return;
    if (key === 'q') this.quit();
    else if (key === 'right') view.press('enter');
    else if (key === 'escape' && view.task?.state === 'running') view.task.stop();
    else if (key === 'escape' || key === 'left' || key === 'backspace') this.back();
    else if (key === '?' && view instanceof HelpView) this.back();
    else if (key === '?') this.open(new HelpView());
    else if (key === ':') this.ask('Go to block', (answer) => this.goTo(answer));
    else if (/^[1-5]$/.test(key)) this.turnTo(Number(key) - 1);
    else if (key === 'tab') this.turnTo(TABS.indexOf(this.tab) + 1);
    else if (key === 'backtab') this.turnTo(TABS.indexOf(this.tab) - 1);
  }

  private back(): void {
    if (this.trail.length > 1) this.trail.pop()?.task?.stop();
  }

  private turnTo(index: number): void {
    if (this.view instanceof HelpView) this.back();
    this.tab = TABS[(index + TABS.length) % TABS.length];
  }

  private goTo(answer: string): void {
    if (/^\s*(\d+|0x[\da-f]+)\s*$/i.test(answer)) this.openBlock(startOf(Number(answer)));
    else this.say(`A block has a number, such as 4225, and not ${JSON.stringify(answer)}.`);
  }

  private hasBlock(block: number): boolean {
    const { fileBlocks } = this.inspection;
    if (block >= fileBlocks) this.say(`There is no block ${block}: the last is ${fileBlocks - 1}.`);
    return block < fileBlocks;
  }

  private firstViewOf(tab: Tab): View {
    if (tab === 'Objects') return new ObjectView(this, this.inspection.roots, 'roots');
    if (tab === 'Map') return this.map;
    if (tab === 'Log') return new LogView(this);
    return tab === 'Classes' ? new ClassesView(this) : new FindingsView(this);
  }
}
