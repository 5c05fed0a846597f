import type { Media } from '../engine/media/media.js';

/**
 * A medium whose owner has it to itself, lent to one step of a longer job. The borrower can neither
 * close it nor touch its locks, which would let others in between two steps.
 */
export function borrow(media: Media, writable: boolean): Media {
  return override(media, {
    writable,
    tryLock: () => true,
    unlock: () => undefined,
    close: () => undefined,
  });
}

/** A read-only medium as it would be if it began with these bytes, which make up one segment. */
export function withHead(media: Media, head: Uint8Array): Media {
  return override(media, {
    view: (offset, length) => (offset === 0 ? head : media.view(offset, length)),
  });
}

function override(media: Media, overrides: Partial<Media>): Media {
  return new Proxy(media, {
    get(_, name: keyof Media): unknown {
      const member: unknown = Reflect.get(name in overrides ? overrides : media, name);
      return typeof member === 'function' ? member.bind(media) : member;
    },
  });
}
