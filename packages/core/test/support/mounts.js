// Real file systems for a test. They need root, so tests skip without it, unless CI requires them.
import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished, test } from 'vitest';

const run = (command, ...args) => execFileSync(command, args, { stdio: 'pipe' });

const canMount =
  process.getuid() === 0 &&
  spawnSync('sh', ['-c', 'command -v mkfs.ext4 && losetup --find && unshare --mount true'])
    .status === 0;

export const testWithMounts = test.skipIf(!canMount && !process.env.PNVM_REQUIRE_MOUNTS);

function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'pnvm-mount-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** Mounts something on a new folder, which it returns, until the test ends. */
export function mount(...args) {
  const folder = scratchFolder();
  run('mount', ...args, folder);
  onTestFinished(() => void spawnSync('umount', ['--lazy', folder]));
  return folder;
}

/** An ext4 on a loop device, whose journal commits only when a sync asks for that. */
export class Disk {
  constructor(sizeMiB = 32, source = undefined) {
    this.file = join(scratchFolder(), 'disk');
    if (source) copyFileSync(source, this.file);
    else run('mkfs.ext4', '-q', '-b', '4096', '-m', '0', this.file, `${sizeMiB}M`);
    this.folder = mount('-o', 'loop,commit=600', this.file);
  }

  /** Another disk, with what this one would hold after power loss. */
  image() {
    return new Disk(undefined, this.file);
  }

  remount() {
    run('umount', this.folder);
    run('mount', '-o', 'loop,commit=600', this.file, this.folder);
  }
}

/** An overlayfs, whose lower layer `fill` writes first. Returns where it is mounted. */
export function overlay(fill) {
  const layers = scratchFolder();
  const [lower, upper, work] = ['lower', 'upper', 'work'].map((name) => join(layers, name));
  for (const folder of [lower, upper, work]) mkdirSync(folder);
  fill(lower);
  const options = `lowerdir=${lower},upperdir=${upper},workdir=${work}`;
  return { folder: mount('-t', 'overlay', '-o', options, 'overlay'), upper };
}
