// Runs the addon's tests under AddressSanitizer, and cross-compiles it for arm64.
import { renameSync, rmSync } from 'node:fs';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { root, run } from './run.js';

const compile = [process.execPath, 'packages/native/compile.js'];
const addon = join(root, `packages/native/build/linux-${process.arch}.node`);
const spare = `${addon}.spare`;

run(['env', 'CXX=aarch64-linux-gnu-g++', 'CXXFLAGS=-Werror', ...compile, spare]);
rmSync(spare);
console.error('The addon compiles for arm64.');

/** @type {(name: string) => string} */
const library = (name) =>
  execFileSync('c++', [`-print-file-name=${name}`])
    .toString()
    .trim();

renameSync(addon, spare);
process.on('exit', () => renameSync(spare, addon));
// Without a listener, Ctrl-C would end this process before the real addon is back.
process.on('SIGINT', () => process.exit(130));
run(['env', 'CXXFLAGS=-g -fsanitize=address,undefined -fno-sanitize-recover=all', ...compile]);
run([
  'env',
  // Node is not built with the sanitizer, which must load first, and must find C++'s `throw`.
  `LD_PRELOAD=${library('libasan.so')} ${library('libstdc++.so')}`,
  // Node frees little of its own memory at exit.
  'ASAN_OPTIONS=detect_leaks=0',
  ...['node_modules/.bin/vitest', 'run', 'packages/native'],
]);
