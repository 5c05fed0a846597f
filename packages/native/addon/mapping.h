// A file or DAX device, with its memory and its locks. Knows nothing of JavaScript.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "claim.h"
#include "errors.h"
#include "regions.h"

namespace pnvm {

class Mapping {
 public:
  // `device_bytes` is the size of a DAX device, or 0 for a file.
  Mapping(const std::string& path, bool writable, uint64_t device_bytes);
  ~Mapping();
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;

  // Whether flushing cache lines is enough to make a store durable.
  bool synchronous() const { return synchronous_; }

  int descriptor() const { return fd_; }

  // Whether the file still has a name.
  bool IsLinked() const;

  // The id that no other mount has had since the boot, or 0 before Linux 6.8.
  uint64_t UniqueMountId() const;

  // Asks the kernel again, since another process may have grown the file.
  uint64_t Size();

  // Lengthens a shorter file to `size` bytes, and backs the new ones with disk and address space.
  void Reserve(uint64_t size);

  // Backs any holes in a range with disk space, if the file system can do that in advance.
  void FillHoles(uint64_t offset, uint64_t length);

  // Cuts a file down to `size` bytes.
  void Truncate(uint64_t size);

  // The lasting address of a range that lies inside the file and inside one window.
  char* View(uint64_t offset, uint64_t length);

  // Opens the file again, and has every view show what that finds. Overlayfs keeps a mapping on the
  // lower file after a writer has copied that up.
  void Remap();

  // Lets go of the file, and leaves anonymous memory where it was mapped. False if it could not,
  // or if address space is limited, and so too precious for that.
  bool Vacate();

  void CheckRange(uint64_t offset, uint64_t length);
  void WriteBack(uint64_t offset, uint64_t length);
  void Prefault(uint64_t offset, uint64_t length);
  void Msync(uint64_t offset, uint64_t length);
  void SyncFile();

  // Writes a page at a time: Linux caches a longer write as one unit, which a later store would
  // dirty as a whole.
  void Write(uint64_t offset, const uint8_t* bytes, uint64_t length);

  // Has the kernel cache the file page by page from `offset` on. It is only advice.
  void AdviseRandom(uint64_t offset);

  // Open-file-description locks, each on one byte. The kernel drops them when their holder dies.
  bool TryLock(uint64_t byte, bool exclusive);
  void Unlock(uint64_t byte);
  bool IsLockedByOther(uint64_t byte);

  // Claims, which lie in the mapped memory, and last until the file is closed or their holder dies.
  bool TryClaim(uint64_t offset, uint32_t tag);
  bool IsClaimed(uint64_t offset, uint32_t tag);

  // Sleeps while the 32-bit word holds `expected`. May return early.
  void Wait(uint64_t offset, int32_t expected, double timeout_ms);
  void Wake(uint64_t offset);

 private:
  void CloseFile();
  int Open(const std::string& path) const;
  void ShowFile(int fd);
  char* At(uint64_t offset, uint64_t length);
  template <typename Word>
  Word* WordAt(uint64_t offset);

  const bool writable_;
  const uint64_t device_bytes_;
  int fd_ = -1;
  // What is mapped after `Remap`. The first descriptor stays, since the locks are its own.
  int reopened_fd_ = -1;
  bool synchronous_ = false;
  uint64_t size_ = 0;
  Regions regions_;
  std::vector<std::unique_ptr<Claim>> claims_;
};

}  // namespace pnvm
