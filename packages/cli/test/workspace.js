import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { Config } from '@oclif/core';
import { checkHeap, openHeap, toPlain } from '@pnvm/core';
import { test as base, expect, vi } from 'vitest';
import { FORMATS } from '../dist/dump/formats.js';
import { render } from '../dist/dump/render.js';
import { load } from '../dist/load/load.js';

export const BIN = fileURLToPath(new URL('../bin/run.js', import.meta.url));

/** The commands and their flags, as oclif knows them. */
export const loadConfig = () => Config.load(fileURLToPath(new URL('..', import.meta.url)));

/** A folder for one test. Its methods take names within it; the heap is `a.pnvm` by default. */
class Workspace {
  folder = mkdtempSync(join(tmpdir(), 'pnvm-cli-'));

  path(name = 'a.pnvm') {
    return join(this.folder, name);
  }

  file(name, contents) {
    writeFileSync(this.path(name), contents);
    return name;
  }

  /** Runs the real command. */
  pnvm(args, { input, node = [], stdout = 'pipe' } = {}) {
    const words = typeof args === 'string' ? args.split(' ') : args;
    return spawnSync(process.execPath, [...node, BIN, ...words], {
      cwd: this.folder,
      encoding: 'utf8',
      input,
      maxBuffer: Infinity,
      stdio: ['pipe', stdout, 'pipe'],
    });
  }

  /** Runs the real command, which must succeed, and returns what it printed. */
  output(args, options) {
    const { status, stdout, stderr } = this.pnvm(args, options);
    expect(status, stderr).toBe(0);
    return stdout;
  }

  start(args) {
    const child = spawn(process.execPath, [BIN, ...args.split(' ')], { cwd: this.folder });
    const ended = Promise.all([once(child, 'close'), text(child.stderr)]);
    return {
      child,
      ended: ended.then(([[status, signal], stderr]) => ({ status, signal, stderr })),
    };
  }

  withHeap(use, name, options) {
    const heap = openHeap(this.path(name), { durability: 'process', ...options });
    try {
      return use(heap);
    } finally {
      heap.close();
    }
  }

  store(roots, name) {
    this.withHeap((heap) => {
      for (const [root, value] of Object.entries(roots)) heap.root.set(root, value);
    }, name);
  }

  root(root, name) {
    return this.withHeap((heap) => toPlain(heap.root.get(root)), name, { readOnly: true });
  }

  /** Loads within this process, which is many times quicker. Returns the notes that it printed. */
  load(file, flags, name) {
    const options = { durability: 'process', 'lock-timeout': 1000, ...flags };
    return notesOf(() => load(this.path(name), this.path(file), options));
  }

  /** Dumps within this process. */
  async dump(format, flags = {}, name) {
    let output;
    const deliver = (chunks) => void (output = Buffer.concat([...chunks]).toString());
    const notes = await notesOf(() =>
      render(this.path(name), 1000, { folder: this.folder, deliver }, (rendering) =>
        FORMATS[format](rendering, flags),
      ),
    );
    return { output, notes };
  }

  check(name) {
    return checkHeap(this.path(name));
  }
}

async function notesOf(work) {
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  try {
    await work();
    return write.mock.calls.map(([line]) => line).join('');
  } finally {
    write.mockRestore();
  }
}

/** A test with a workspace. Afterwards, every `*.pnvm` in it must be clean, and no draft be left. */
export const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- vitest reads the pattern for the fixtures it needs.
  space: async ({}, use) => {
    const space = new Workspace();
    try {
      await use(space);
      for (const name of readdirSync(space.folder)) {
        expect(name).not.toMatch(/\.tmp$/);
        if (name.endsWith('.pnvm')) expect(space.check(name), name).toMatchObject({ ok: true });
      }
    } finally {
      rmSync(space.folder, { recursive: true, force: true });
    }
  },
});

/** One line on standard error, nothing on standard output, and this exit code. */
export function expectRefusal({ status, stdout, stderr }, exitCode, message) {
  expect(stderr).toMatch(/^pnvm: [^\n]+\n$/);
  expect(stderr).toMatch(message);
  expect({ status, stdout }).toEqual({ status: exitCode, stdout: '' });
}

export function numberedCsv(rows) {
  return `id,name\n${Array.from({ length: rows }, (_, id) => `${id},row ${id}\n`).join('')}`;
}
