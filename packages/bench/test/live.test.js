import { Writable } from 'node:stream';
import { afterEach, expect, it, vi } from 'vitest';
import { openLiveView } from '../dist/index.js';

// eslint-disable-next-line no-control-regex -- What a terminal is sent is made of escapes.
const COLOUR = /\x1b\[(\d+;)*(3[0-8]|9[0-7])[;m]/;

afterEach(() => vi.unstubAllEnvs());

it.each([
  ['', true],
  ['1', false],
])('charts the readings and their median, with NO_COLOR=%j', async (value, hasColour) => {
  vi.stubEnv('NO_COLOR', value);
  let drawn = '';
  const output = new Writable({ write: (chunk, _, done) => ((drawn += chunk), done()) });
  const view = await openLiveView(Object.assign(output, { isTTY: true, columns: 80, rows: 24 }));
  for (const [x, y] of [111, 999].entries())
    view.onReading({ chart: 'speed', series: 'pnvm', x, y });
  view.close();
  expect(drawn).toMatch(/speed.*pnvm.*111.*555/s);
  expect(COLOUR.test(drawn)).toBe(hasColour);
});
