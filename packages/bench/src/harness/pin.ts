import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

/**
 * Keeps this process's main thread on the last core that it may use, if `taskset` is installed.
 * V8's helper threads exist already, and so stay free to use the others.
 */
export function pinMainThread(): void {
  const core = /^Cpus_allowed_list:.*?(\d+)$/m.exec(readFileSync('/proc/self/status', 'utf8'))?.[1];
  if (core !== undefined) spawnSync('taskset', ['-p', '-c', core, String(process.pid)]);
}
