// The address space that one file takes. It is mapped on demand, in regions that follow the file's
// size. An address that was handed out stays valid until the end, so when a file outgrows a region,
// a larger one is mapped beside it, and both show the same pages.
#pragma once

#include <cstdint>
#include <vector>

namespace pnvm {

class Regions {
 public:
  // No region crosses a multiple of this, which suits every alignment that a DAX device can ask for.
  static constexpr uint64_t kWindowBytes = uint64_t{1} << 30;

  // Regions start at multiples of this, and those of a file that is larger also end at one.
  static constexpr uint64_t kChunkBytes = uint64_t{1} << 26;

  struct Source {
    int fd = -1;
    int protection = 0;
    int flags = 0;
    // A device never grows, and is mapped in whole windows.
    bool is_device = false;
  };

  Regions() = default;
  ~Regions();
  Regions(const Regions&) = delete;
  Regions& operator=(const Regions&) = delete;

  // Sets what is mapped. Every region that exists shows the new source from now on.
  void Show(const Source& source);

  // The address of a range, or null if no one region holds it.
  char* Find(uint64_t offset, uint64_t length) const {
    const uint64_t index = offset / kChunkBytes, start = offset % kChunkBytes;
    if (index >= chunks_.size() || start + length > chunks_[index].reach) return nullptr;
    return chunks_[index].address + start;
  }

  // The address of a range inside one window of a file of `size` bytes, mapped if need be.
  // It is valid until the next call, unless it is pinned.
  char* Map(uint64_t offset, uint64_t length, uint64_t size);
  void Pin(const char* address);

  // Maps every part of a range that may span windows.
  void Cover(uint64_t offset, uint64_t end, uint64_t size);

  // Has the kernel cache the file page by page from `offset` on, with no reading ahead.
  void AdviseRandom(uint64_t offset);

 private:
  struct Region {
    char* address;
    uint64_t offset;
    uint64_t length;
    bool pinned;
  };

  // Where a chunk lies in its latest region, and how far that region reaches from there.
  struct Chunk {
    char* address = nullptr;
    uint64_t reach = 0;
  };

  static uint64_t CapacityFor(uint64_t size);
  bool IsMapped(uint64_t offset) const { return Find(offset, 1) != nullptr; }
  void Add(uint64_t begin, uint64_t end);
  void Supersede(uint64_t begin, uint64_t end);
  void Index(const Region& region, bool present);
  void Advise(const Region& region) const;

  Source source_;
  std::vector<Region> regions_;
  std::vector<Chunk> chunks_;
  uint64_t random_from_ = UINT64_MAX;
};

}  // namespace pnvm
