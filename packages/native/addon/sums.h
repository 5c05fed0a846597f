// An additive checksum of 256-byte blocks, at about the speed of a copy.
#pragma once

#include <cstddef>
#include <cstdint>

namespace pnvm {

constexpr size_t kIntsPerBlock = 64;

// For each of `count` adjacent blocks, the sum of a mix of each integer with its place. A block's
// places start at 64 times its entry in `numbers`.
void SumBlocks(const uint32_t* ints, const uint32_t* numbers, size_t count, uint32_t* sums);

struct Totals {
  uint32_t total;
  uint32_t weighted;
};

// For adjacent blocks numbered from `first`: the total of their sums, and of each sum times its number.
Totals TotalBlocks(const uint32_t* ints, uint32_t first, size_t count);

}  // namespace pnvm
