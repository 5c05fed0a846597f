import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const childPath = (name) =>
  fileURLToPath(new URL(`../children/${name}.js`, import.meta.url));

/** Starts a program from `children/`. `printed` is all that it has written to standard output. */
export function startChild(name, ...args) {
  const process_ = spawn(process.execPath, [childPath(name), ...args], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void process_.kill('SIGKILL'));
  const ended = once(process_, 'close');
  const failure = ended.then(([status, signal]) => {
    throw new Error(`The child ${name} ended with ${signal ?? status} before it printed anything.`);
  });
  const started = Promise.race([once(process_.stdout, 'data'), failure]);
  // A test that does not wait for the start may kill the child before it.
  started.catch(() => {});
  const child = {
    printed: '',
    started,
    ended,
    lastNumber: () => Number(child.printed.trimEnd().split('\n').at(-1)),
    signal: (signal) => process_.kill(signal),
    kill: () => (process_.kill('SIGKILL'), child.ended),
  };
  process_.stdout.on('data', (data) => (child.printed += data));
  return child;
}

export function runChild(name, args, nodeFlags = []) {
  return spawnSync(process.execPath, [...nodeFlags, childPath(name), ...args], {
    encoding: 'utf8',
  });
}
