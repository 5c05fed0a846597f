// A file or DAX device, mapped one window at a time. Knows nothing of JavaScript.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace pnvm {

struct SystemError {
  const char* call;
  int number;
};

struct RangeError {
  const char* message;
};

class Mapping {
 public:
  // A multiple of every alignment that a DAX device can ask for.
  static constexpr uint64_t kWindowBytes = uint64_t{1} << 30;

  // `device_bytes` is the size of a DAX device, or 0 for a file.
  Mapping(const std::string& path, bool writable, uint64_t device_bytes);
  ~Mapping();
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;

  // Whether flushing cache lines is enough to make a store durable.
  bool synchronous() const { return synchronous_; }

  // Asks the kernel again, since another process may have grown the file.
  uint64_t Size();

  // Backs the first `size` bytes with disk space, lengthening the file if it is shorter.
  void Reserve(uint64_t size);

  // Cuts a file down to `size` bytes.
  void Truncate(uint64_t size);

  // The address of a range that lies inside the file and inside one window.
  char* At(uint64_t offset, uint64_t length);

  // Lets go of the file, and leaves anonymous memory where it was mapped. False if it could not.
  bool Vacate();

  void CheckRange(uint64_t offset, uint64_t length);
  void WriteBack(uint64_t offset, uint64_t length);
  void Msync(uint64_t offset, uint64_t length);
  void SyncFile();

  // Writes a page at a time: Linux caches a longer write as one unit, which a later store would
  // dirty as a whole.
  void Write(uint64_t offset, const uint8_t* bytes, uint64_t length);

  // Has the kernel cache a range page by page, with no reading ahead. It is only advice.
  void AdviseRandom(uint64_t offset, uint64_t length);

  // Open-file-description locks, each on one byte. The kernel drops them when their holder dies.
  bool TryLock(uint64_t byte, bool exclusive);
  void Unlock(uint64_t byte);
  bool IsLockedByOther(uint64_t byte);

  // Sleeps while the 32-bit word holds `expected`. May return early.
  void Wait(uint64_t offset, int32_t expected, double timeout_ms);
  void Wake(uint64_t offset);

 private:
  void CloseFile();
  uint64_t WindowLength(size_t index) const;
  void* MapWindow(size_t index, int flags) const;
  char* Window(size_t index);
  int32_t* FutexWord(uint64_t offset);

  const bool writable_;
  const uint64_t device_bytes_;
  int fd_ = -1;
  bool synchronous_ = false;
  uint64_t size_ = 0;
  std::vector<char*> windows_;
};

}  // namespace pnvm
