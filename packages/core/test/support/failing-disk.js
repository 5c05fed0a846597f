import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { mapFile } from '@pnvm/native';
import { onTestFinished, vi } from 'vitest';
import { Segments } from '../../dist/engine/media/segments.js';

const PAGE = 4096;

/** An error as the addon throws it. */
export function systemError(syscall, name) {
  const errno = -constants.errno[name];
  return Object.assign(new Error(`${syscall}: ${name}`), { errno, syscall });
}

/** The prototype of the addon's files, whose mocks end with the test. */
export function addonMethods(path) {
  const file = mapFile(path, false);
  file.close();
  onTestFinished(() => vi.restoreAllMocks());
  return Object.getPrototypeOf(file);
}

/**
 * The disk under the page cache of one file, as Linux treats it: after a failed sync the dirty pages
 * count as clean, and reach the disk only if something stores into them again. It sees the stores
 * of heaps that are opened through `dist`, and not through the bundle.
 */
export class FailingDisk {
  /** Which sync from now is to fail, counting from 1. */
  failsIn = Infinity;
  afterSync = () => undefined;
  /** What the cache held of each page that wrongly counts as clean. */
  #dropped = new Map();

  constructor(path) {
    this.path = path;
    this.bytes = readFileSync(path);
    const addon = addonMethods(path);
    vi.spyOn(addon, 'msync').mockImplementation((at, length) => this.#sync(at, at + length));
    vi.spyOn(addon, 'syncFile').mockImplementation(() => this.#sync(0, Infinity));
    this.#watchStores();
  }

  #sync(start, end) {
    const cache = readFileSync(this.path);
    const fails = --this.failsIn === 0;
    if (cache.length > this.bytes.length) this.bytes = Buffer.concat([this.bytes], cache.length);
    for (let at = start - (start % PAGE); at < Math.min(end, cache.length); at += PAGE) {
      const page = cache.subarray(at, at + PAGE);
      if (fails) this.#dropped.set(at, page);
      else if (!this.#dropped.get(at)?.equals(page)) this.#writeBack(page, at);
    }
    if (fails) throw systemError('msync', 'EIO');
    this.afterSync();
  }

  #writeBack(page, at) {
    this.#dropped.delete(at);
    page.copy(this.bytes, at);
  }

  #noteStore(start, length) {
    for (let at = start - (start % PAGE); at < start + length; at += PAGE) this.#dropped.delete(at);
  }

  /** A store of the bytes that are there already shows in no comparison. The file is one segment. */
  #watchStores() {
    const noteStore = (start, length) => this.#noteStore(start, length);
    const { holding } = Segments.prototype;
    const watched = new WeakMap();
    vi.spyOn(Segments.prototype, 'holding').mockImplementation(function (offset) {
      const segment = holding.call(this, offset);
      if (!watched.has(segment)) watched.set(segment, watch(segment, noteStore));
      // The head's integers go to Atomics, which takes no proxy.
      return offset === 0 ? segment : watched.get(segment);
    });
  }
}

/** Reports bytes that are set in the segment, and integers or words that are stored through the result. */
function watch(segment, noteStore) {
  segment.bytes.set = function (source, at) {
    noteStore(at, source.length);
    Uint8Array.prototype.set.call(this, source, at);
  };
  const watched = (array) => {
    const size = array.BYTES_PER_ELEMENT;
    const set = (target, key, value) => (
      noteStore(size * key, size),
      Reflect.set(target, key, value)
    );
    return { value: new Proxy(array, { set }) };
  };
  return Object.create(segment, { ints: watched(segment.ints), words: watched(segment.words) });
}
