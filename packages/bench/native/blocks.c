// Reads and writes the payloads of 256-byte blocks in a mapped file, as fast as C can.
//
//     blocks FILE BLOCKS none|cache-line|msync COUNT STRIDE < kinds, blocks, values
//     blocks FILE BLOCKS
//
// The second form prints the value of every block, which has half of it at each end of its payload.
#define _GNU_SOURCE
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "timing.h"

#if defined(__x86_64__)
#include <immintrin.h>
#if defined(__CLWB__)
#define PWB(line) _mm_clwb(line)
#elif defined(__CLFLUSHOPT__)
#define PWB(line) _mm_clflushopt(line)
#else
#define PWB(line) _mm_clflush(line)
#endif
#define PFENCE() _mm_sfence()
#else
#define PWB(line) __asm__ volatile("dc cvac, %0" : : "r"(line) : "memory")
#define PFENCE() __asm__ volatile("dsb sy" : : : "memory")
#endif

enum { WORDS = 31, LINE_BYTES = 64 };
enum kind { READ, WRITE };

struct block {
  uint64_t header;
  double payload[WORDS];
};

static struct block *file;
static uint8_t *kinds;
static uint32_t *blocks, *values;
static double buffer[WORDS];
static uintptr_t page_bytes;
static int flushes_lines, syncs_pages;

static int32_t perform(uint32_t index) {
  struct block *block = &file[blocks[index]];
  if (kinds[index] == READ) {
    memcpy(buffer, block->payload, sizeof buffer);
    // Keeps the compiler from copying only the two words that are used.
    __asm__ volatile("" : : "r"(buffer) : "memory");
    return (int32_t)(buffer[0] + buffer[WORDS - 1]);
  }
  buffer[0] = buffer[WORDS - 1] = values[index] / 2.0;
  memcpy(block->payload, buffer, sizeof buffer);
  if (flushes_lines) {
    for (size_t at = 0; at < sizeof *block; at += LINE_BYTES) PWB((char *)block + at);
    PFENCE();
  }
  if (syncs_pages)
    require(!msync((void *)((uintptr_t)block & -page_bytes), page_bytes, MS_SYNC), "sync");
  return 0;
}

int main(int argc, char **argv) {
  require(argc == 3 || argc == 6, "run with these arguments");
  const size_t length = atoll(argv[2]), bytes = length * sizeof *file;
  const int descriptor = open(argv[1], O_RDWR | O_CREAT, 0600);
  require(descriptor >= 0 && !(errno = posix_fallocate(descriptor, 0, bytes)), "open the file");
  file = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, descriptor, 0);
  require(file != MAP_FAILED, "map the file");
  if (argc == 3) {
    for (size_t at = 0; at < length; at++) put(file[at].payload[0] + file[at].payload[WORDS - 1]);
    return 0;
  }

  page_bytes = sysconf(_SC_PAGESIZE);
  flushes_lines = strcmp(argv[3], "cache-line") == 0;
  syncs_pages = strcmp(argv[3], "msync") == 0;
  // A process that lived through the warm-up would have taken these page faults by now.
  if (!syncs_pages)
    for (size_t at = 0; at < length; at++) file[at].header = at;
  const uint32_t count = atol(argv[4]);
  kinds = read_column(count, sizeof *kinds);
  blocks = read_column(count, sizeof *blocks);
  values = read_column(count, sizeof *values);
  time_serially(perform, count, atol(argv[5]));
  return 0;
}
