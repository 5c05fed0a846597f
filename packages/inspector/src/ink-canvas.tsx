import { Box, render, Text, type Instance } from 'ink';
import { memo, type ReactElement } from 'react';
import type { Frame } from './frame.js';
import type { Screen } from './terminal/screen.js';
import { hasColour } from './terminal/colour.js';
import type { Line, Span } from './text/lines.js';
import { styleOf } from './text/tones.js';

/** Lays frames out, and styles them. */
export class InkCanvas {
  private readonly ink: Instance;

  constructor(screen: Screen) {
    const stdout = screen as unknown as NodeJS.WriteStream;
    // With `debug`, ink writes each frame whole and at once, and does so even where CI is set.
    this.ink = render(null, { stdout, debug: true, patchConsole: false });
  }

  draw(frame: Frame): void {
    this.ink.rerender(<App frame={frame} />);
  }

  unmount(): void {
    this.ink.unmount();
  }
}

function App({ frame }: { frame: Frame }): ReactElement {
  return (
    <Box flexDirection="column">
      <Rows lines={frame.header} />
      <Rows lines={frame.body} />
      <Row line={frame.footer} />
    </Box>
  );
}

function Rows({ lines }: { lines: readonly Line[] }): ReactElement {
  return (
    <Box flexDirection="column">
      {lines.map((line, index) => (
        <Row key={index} line={line} />
      ))}
    </Box>
  );
}

/**
 * A row has been cut to the terminal's width already. It gets more room than that, since ink counts
 * some characters as wider than a terminal does, and would wrap it.
 */
const Row = memo(
  function Row({ line }: { line: Line }): ReactElement {
    return (
      <Box height={1} width="200%" flexShrink={0}>
        <Text>
          {joined(line).map(({ text, tone }, index) => (
            <Text key={index} {...styleOf(tone, hasColour())}>
              {text}
            </Text>
          ))}
        </Text>
      </Box>
    );
  },
  (before, after) => JSON.stringify(before.line) === JSON.stringify(after.line),
);

/** The same line in as few spans as it can be. */
function joined(line: Line): { text: string; tone: Span['tone'] }[] {
  const spans: { text: string; tone: Span['tone'] }[] = [];
  for (const { text, tone } of line) {
    const last = spans.at(-1);
    if (last?.tone === tone) last.text += text;
    else spans.push({ text, tone });
  }
  return spans;
}
