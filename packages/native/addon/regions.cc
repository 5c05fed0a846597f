#include "regions.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "errors.h"

namespace pnvm {

Regions::~Regions() {
  for (const Region& region : regions_) munmap(region.address, region.length);
}

void Regions::Show(const Source& source) {
  source_ = source;
  for (const Region& region : regions_) {
    if (mmap(region.address, region.length, source.protection, source.flags | MAP_FIXED, source.fd,
             static_cast<off_t>(region.offset)) == MAP_FAILED) {
      throw SystemError{"mmap", errno};
    }
  }
}

char* Regions::Map(uint64_t offset, uint64_t length, uint64_t size) {
  if (char* address = Find(offset, length)) return address;
  const uint64_t window = offset - offset % kWindowBytes;
  const uint64_t limit = std::min(window + kWindowBytes, source_.is_device ? size : CapacityFor(size));
  // The region takes in all its unmapped neighbours, so that one view can span them later.
  uint64_t begin = offset - offset % kChunkBytes, end = begin + kChunkBytes;
  while (begin > window && !IsMapped(begin - kChunkBytes)) begin -= kChunkBytes;
  while (end < offset + length || (end < limit && !IsMapped(end))) end += kChunkBytes;
  Add(begin, std::min(end, limit));
  return Find(offset, length);
}

void Regions::Pin(const char* address) {
  for (Region& region : regions_) {
    if (address >= region.address && address < region.address + region.length) region.pinned = true;
  }
}

void Regions::Cover(uint64_t offset, uint64_t end, uint64_t size) {
  while (offset < end) {
    const uint64_t part = std::min(end - offset, kChunkBytes - offset % kChunkBytes);
    Map(offset, part, size);
    offset += part;
  }
}

void Regions::AdviseRandom(uint64_t offset) {
  if (offset >= random_from_) return;
  random_from_ = offset - offset % static_cast<uint64_t>(sysconf(_SC_PAGESIZE));
  for (const Region& region : regions_) Advise(region);
}

// A small file gets room to double, so that it needs few regions on its way to a whole chunk.
uint64_t Regions::CapacityFor(uint64_t size) {
  uint64_t capacity = uint64_t{1} << 20;
  while (capacity < kChunkBytes && capacity < 2 * size) capacity *= 2;
  return (size + capacity - 1) / capacity * capacity;
}

void Regions::Add(uint64_t begin, uint64_t end) {
  Supersede(begin, end);
  void* address = mmap(nullptr, end - begin, source_.protection, source_.flags, source_.fd,
                       static_cast<off_t>(begin));
  if (address == MAP_FAILED) throw SystemError{"mmap", errno};
  regions_.push_back({static_cast<char*>(address), begin, end - begin, false});
  Index(regions_.back(), true);
  Advise(regions_.back());
}

// Unmaps the regions inside a range. A pinned one only gives up its page tables, which spares the
// process counting each page twice. The pages themselves, dirty or not, stay in the file's cache.
void Regions::Supersede(uint64_t begin, uint64_t end) {
  for (auto region = regions_.begin(); region != regions_.end();) {
    const bool inside = region->offset >= begin && region->offset + region->length <= end;
    if (inside && !region->pinned) {
      Index(*region, false);
      munmap(region->address, region->length);
      region = regions_.erase(region);
      continue;
    }
    if (inside) madvise(region->address, region->length, MADV_DONTNEED);
    ++region;
  }
}

void Regions::Index(const Region& region, bool present) {
  for (uint64_t at = 0; at < region.length; at += kChunkBytes) {
    const uint64_t index = (region.offset + at) / kChunkBytes;
    if (index >= chunks_.size()) chunks_.resize(index + 1);
    chunks_[index] = present ? Chunk{region.address + at, region.length - at} : Chunk{};
  }
}

void Regions::Advise(const Region& region) const {
  if (random_from_ >= region.offset + region.length) return;
  const uint64_t skipped = std::max(random_from_, region.offset) - region.offset;
  madvise(region.address + skipped, region.length - skipped, MADV_RANDOM);
}

}  // namespace pnvm
