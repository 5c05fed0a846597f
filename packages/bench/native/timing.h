// What the C programs share. Each reads columns of numbers from standard input, and writes doubles
// to standard output. After a timed run those are: the digest, the elapsed milliseconds, and the
// milliseconds of one operation in every `stride`.
#ifndef PNVM_TIMING_H
#define PNVM_TIMING_H

#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static inline void require(int condition, const char *what) {
  if (condition) return;
  fprintf(stderr, "cannot %s: %s\n", what, strerror(errno));
  exit(1);
}

static inline void *read_column(size_t count, size_t width) {
  void *column = calloc(count + 1, width);
  require(column != NULL && fread(column, width, count, stdin) == count, "read the script");
  return column;
}

static inline void put(double value) {
  require(fwrite(&value, sizeof value, 1, stdout) == 1, "write the results");
}

static inline double clock_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

// The same loop and digest as `timeSerially` in src/harness/stopwatch.ts.
static inline void time_serially(int32_t (*perform)(uint32_t), uint32_t count, uint32_t stride) {
  const uint32_t samples = (count + stride - 1) / stride;
  double *latencies_ms = calloc(samples + 1, sizeof(double));
  require(latencies_ms != NULL, "allocate");
  uint32_t digest = 0;
  const double start_ms = clock_ms();
  for (uint32_t sample = 0, index = 0; sample < samples; sample++) {
    const uint32_t end = count - index < stride ? count : index + stride;
    const double before_ms = clock_ms();
    digest += (uint32_t)perform(index) * (2 * index + 1);
    latencies_ms[sample] = clock_ms() - before_ms;
    while (++index < end) digest += (uint32_t)perform(index) * (2 * index + 1);
  }
  const double elapsed_ms = clock_ms() - start_ms;
  put((int32_t)digest);
  put(elapsed_ms);
  for (uint32_t sample = 0; sample < samples; sample++) put(latencies_ms[sample]);
  free(latencies_ms);
}

#endif
