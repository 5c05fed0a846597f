import { expect, test } from 'vitest';
import { Segments } from '../dist/engine/media/segments.js';

const MiB = 2 ** 20;

/** A medium of untouched zeros, which lists the views asked of it in MiB. */
function medium(sizeMiB) {
  const self = {
    sizeMiB,
    views: [],
    size: () => self.sizeMiB * MiB,
    view(offset, length) {
      self.views.push([offset / MiB, length / MiB]);
      return new Uint8Array(length);
    },
  };
  return self;
}

test('one view serves a whole window, and growth exposes only what changed', () => {
  const media = medium(1200);
  const segments = new Segments(media);
  const lengthAt = (atMiB) => segments.holding(atMiB * MiB).bytes.length / MiB;
  expect([500, 0, 1023, 1199, 1024].map(lengthAt)).toEqual([64, 64, 64, 48, 64]);
  media.sizeMiB = 1300;
  segments.measure();
  expect([1299, 1199, 1024].map(lengthAt)).toEqual([20, 64, 64]);
  expect(media.views).toEqual([
    [0, 1024],
    [1024, 176],
    [1152, 64],
    [1216, 84],
  ]);
});
