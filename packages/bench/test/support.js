import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { findBackends } from '../dist/backends/registry.js';

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'pnvm-bench-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A folder that the test must leave empty, however its run ends. */
export function watchedFolder() {
  const folder = temporaryFolder();
  onTestFinished(() => expect(readdirSync(folder)).toEqual([]));
  return folder;
}

export function tiny(options) {
  const sizes = { operations: 200, repeats: 1 };
  return { ...sizes, durability: 'process', seed: 1, folder: watchedFolder(), ...options };
}

export const rowsOf = (report) => report.sections.flatMap((section) => section.measurements);

/** Skips the test, with the advice that a report would give, unless the back end can run here. */
export function skipIfMissing(context, known, name) {
  try {
    findBackends(known, [name]);
  } catch (error) {
    context.skip(error.message);
  }
}

/** A back end with the fault that a module in `fixtures/` knows by this name. */
export const faulty = (fault, fixture = 'faulty-backend') => ({
  name: 'faulty',
  module: new URL(`./fixtures/${fixture}.js?${fault}`, import.meta.url).href,
});
