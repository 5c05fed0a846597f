// The C programs that stand beside pnvm. `native/timing.h` describes what they write.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { BenchError } from '../errors.js';
import type { Timing } from './stopwatch.js';

const [COMPILER = 'cc', ...COMPILER_FLAGS] = process.env.CC?.match(/\S+/g) ?? [];

/** Whether there is a C compiler that finds `header`. */
export function canCompile(header: string): boolean {
  const input = `#include <${header}>\n`;
  return spawnSync(COMPILER, [...COMPILER_FLAGS, '-E', '-xc', '-'], { input }).status === 0;
}

function execute(file: string, args: string[], input?: Buffer, env?: NodeJS.ProcessEnv): Buffer {
  const { status, signal, stdout, stderr, error } = spawnSync(file, args, {
    input,
    env: { ...process.env, ...env },
    maxBuffer: Infinity,
  });
  if (status === 0) return stdout;
  const complaint = /.*error.*|.+/.exec(String(stderr ?? ''))?.[0];
  throw new BenchError(`${file} failed: ${complaint ?? error?.message ?? signal}`);
}

export class NativeProgram {
  private constructor(
    private readonly path: string,
    private readonly env: NodeJS.ProcessEnv = {},
  ) {}

  /** Compiles `native/NAME.c` beside a store's folder, where it does not count as the store's. */
  static compile(name: string, folder: string, libraries: readonly string[] = []): NativeProgram {
    const path = `${folder}.out`;
    const source = fileURLToPath(new URL(`../../native/${name}.c`, import.meta.url));
    const flags = [...COMPILER_FLAGS, '-O2', '-march=native', '-Wall', '-Wextra'];
    if (!existsSync(path)) execute(COMPILER, [...flags, source, '-o', path, ...libraries]);
    return new NativeProgram(path);
  }

  /** The same program, in an environment with these variables. */
  with(env: NodeJS.ProcessEnv): NativeProgram {
    return new NativeProgram(this.path, env);
  }

  /** Gives it `columns` as input, one after the other, and reads its output as doubles. */
  run(args: readonly (string | number)[], columns: readonly ArrayBufferView[] = []): Float64Array {
    const input = Buffer.concat(
      columns.map((column) => new Uint8Array(column.buffer, column.byteOffset, column.byteLength)),
    );
    const output = execute(this.path, args.map(String), input, this.env);
    return new Float64Array(new Uint8Array(output).buffer);
  }

  time(args: readonly (string | number)[], columns: readonly ArrayBufferView[]): Timing {
    const output = this.run(args, columns);
    return { digest: output[0], elapsedMs: output[1], latenciesMs: output.slice(2) };
  }
}
