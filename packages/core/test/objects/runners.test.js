// Runs real vitest and Jest on assertions about stored objects, and reads their reports.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { expect, test } from 'vitest';
import { scratchPath } from '../support/heaps.js';
import { KINDS } from './kinds.js';

const folder = fileURLToPath(new URL('runners', import.meta.url));
const homeOf = (name) => dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));

function jest(report, workers) {
  const config = {
    rootDir: folder,
    testMatch: ['**/*.jest.js'],
    transform: {},
    cacheDirectory: dirname(report),
  };
  const flags = ['--config', JSON.stringify(config), '--json', workers];
  return ['--experimental-vm-modules', join(homeOf('jest'), 'bin/jest.js'), ...flags];
}

const COMMANDS = {
  vitest: () => [
    join(homeOf('vitest'), 'vitest.mjs'),
    'run',
    '--reporter=json',
    '--reporter=default',
  ],
  'Jest in one process': (report) => jest(report, '--runInBand'),
  'Jest with workers': (report) => jest(report, '--maxWorkers=2'),
};

test.each(Object.keys(COMMANDS))(
  '%s tells stored objects apart, and prints how they differ',
  (runner) => {
    const report = scratchPath();
    const env = { PATH: process.env.PATH, NO_COLOR: '1', NODE_NO_WARNINGS: '1' };
    const args = [...COMMANDS[runner](report), `--outputFile=${report}`];
    const run = spawnSync(process.execPath, args, {
      cwd: folder,
      env,
      encoding: 'utf8',
      maxBuffer: 2 ** 26,
    });
    const printed = stripVTControlCharacters(run.stderr);
    expect(printed).not.toMatch(/private member|Unhandled|failed to run|pnvm\.handle|\bepoch\b/);
    const files = JSON.parse(readFileSync(report, 'utf8')).testResults;
    expect(files).toHaveLength(2);

    for (const { name: file, assertionResults } of files) {
      expect(assertionResults).toHaveLength(8 * Object.keys(KINDS).length + 1);
      for (const { title, status } of assertionResults) {
        const needsTester = /^twin: .*(map|set)$/.test(title) && file.includes('bare');
        const passes = /^(passes|twin)/.test(title) && !needsTester;
        expect(status, title).toBe(passes ? 'passed' : 'failed');
      }
    }
    // Each failure is printed under its title. vitest prints equal ones under several titles at once.
    const sections = printed
      .split(/^(?= {2}● )|^⎯.*$/m)
      .filter((text) => /(●|\.js >) fails: /.test(text));
    expect(sections.length).toBeGreaterThan(Object.keys(KINDS).length);
    for (const section of sections) {
      expect(section).toMatch(/^\s*\+ .*\b41\b/m);
      expect(section).toMatch(/^\s*- .*\b42\b/m);
    }
  },
);
