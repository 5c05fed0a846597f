#include "sums.h"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace pnvm {
namespace {

constexpr uint32_t kPlaceStep = 0x9e3779b1;
constexpr size_t kLanes = 8;
constexpr size_t kIntsPerLine = 16;
constexpr size_t kBlocksAhead = 12;

using Lanes = uint32_t __attribute__((vector_size(4 * kLanes)));

// It is inlined into each caller, and so compiled for that caller's instruction set.
__attribute__((always_inline)) inline void Sum(const uint32_t* ints, const uint32_t* numbers,
                                               size_t count, uint32_t* sums) {
  const Lanes first_places = Lanes{0, 1, 2, 3, 4, 5, 6, 7} * kPlaceStep;
  for (size_t block = 0; block < count; block++) {
    Lanes places = first_places + static_cast<uint32_t>(numbers[block] * kIntsPerBlock * kPlaceStep);
    Lanes total = {};
    // The processor's own prefetcher stops at the end of each page.
    for (size_t at = 0; at < kIntsPerBlock && block + kBlocksAhead < count; at += kIntsPerLine) {
      __builtin_prefetch(ints + kBlocksAhead * kIntsPerBlock + at);
    }
    for (size_t at = 0; at < kIntsPerBlock; at += kLanes, ints += kLanes) {
      Lanes mixed;
      std::memcpy(&mixed, ints, sizeof mixed);
      mixed += places;
      mixed = (mixed ^ (mixed >> 16)) * 0x85ebca6bu;
      mixed = (mixed ^ (mixed >> 13)) * 0xc2b2ae35u;
      total += mixed ^ (mixed >> 16);
      places += static_cast<uint32_t>(kLanes * kPlaceStep);
    }
    uint32_t sum = 0;
    for (size_t lane = 0; lane < kLanes; lane++) sum += total[lane];
    sums[block] = sum;
  }
}

#if defined(__x86_64__)
__attribute__((target("avx2"))) void SumWithAvx2(const uint32_t* ints, const uint32_t* numbers,
                                                 size_t count, uint32_t* sums) {
  Sum(ints, numbers, count, sums);
}
#endif

}  // namespace

void SumBlocks(const uint32_t* ints, const uint32_t* numbers, size_t count, uint32_t* sums) {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2")) return SumWithAvx2(ints, numbers, count, sums);
#endif
  Sum(ints, numbers, count, sums);
}

Totals TotalBlocks(const uint32_t* ints, uint32_t first, size_t count) {
  constexpr size_t kBatch = 512;
  uint32_t numbers[kBatch], sums[kBatch];
  Totals totals{};
  for (size_t done = 0; done < count; done += kBatch) {
    const size_t batch = std::min(kBatch, count - done);
    std::iota(numbers, numbers + batch, static_cast<uint32_t>(first + done));
    SumBlocks(ints + done * kIntsPerBlock, numbers, batch, sums);
    for (size_t at = 0; at < batch; at++) {
      totals.total += sums[at];
      totals.weighted += sums[at] * numbers[at];
    }
  }
  return totals;
}

}  // namespace pnvm
