#include "mapping.h"

#include <fcntl.h>
#include <linux/futex.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <ctime>

#include "cache.h"

namespace pnvm {
namespace {

constexpr int kSynchronousFlags = MAP_SHARED_VALIDATE | MAP_SYNC;

template <typename Call>
int Uninterrupted(Call call) {
  int result;
  do result = call();
  while (result == -1 && errno == EINTR);
  return result;
}

struct flock ByteLock(int type, uint64_t start, uint64_t length = 1) {
  struct flock lock = {};
  lock.l_type = static_cast<short>(type);
  lock.l_whence = SEEK_SET;
  lock.l_start = static_cast<off_t>(start);
  lock.l_len = static_cast<off_t>(length);
  return lock;
}

struct stat Stat(int fd) {
  struct stat status;
  if (fstat(fd, &status) == -1) throw SystemError{"fstat", errno};
  return status;
}

timespec Duration(double ms) {
  const auto ns = static_cast<int64_t>(ms * 1e6);
  return {ns / 1000000000, ns % 1000000000};
}

}  // namespace

Mapping::Mapping(const std::string& path, bool writable, uint64_t device_bytes)
    : writable_(writable), device_bytes_(device_bytes) {
  const int flags = (writable ? O_RDWR : O_RDONLY) | O_CLOEXEC | O_NOCTTY;
  fd_ = Uninterrupted([&] { return open(path.c_str(), flags); });
  if (fd_ == -1) throw SystemError{"open", errno};

  // Only DAX grants MAP_SYNC. A device is synchronous even where the kernel predates the flag.
  void* first = device_bytes == 0 ? MapWindow(0, kSynchronousFlags) : MAP_FAILED;
  if (first != MAP_FAILED) windows_.push_back(static_cast<char*>(first));
  synchronous_ = first != MAP_FAILED || device_bytes != 0;
}

Mapping::~Mapping() {
  for (size_t index = 0; index < windows_.size(); index++) {
    if (windows_[index] != nullptr) munmap(windows_[index], WindowLength(index));
  }
  if (fd_ != -1) CloseFile();
}

bool Mapping::Vacate() {
  const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED;
  for (size_t index = 0; index < windows_.size(); index++) {
    if (windows_[index] == nullptr) continue;
    void* blank = mmap(windows_[index], WindowLength(index), PROT_READ | PROT_WRITE, flags, -1, 0);
    if (blank == MAP_FAILED) return false;
  }
  CloseFile();
  return true;
}

void Mapping::CloseFile() {
  // A child between fork and exec shares the description, and would keep its locks alive.
  struct flock everything = ByteLock(F_UNLCK, 0, 0);
  fcntl(fd_, F_OFD_SETLK, &everything);
  close(fd_);
  fd_ = -1;
}

uint64_t Mapping::Size() {
  size_ = device_bytes_ != 0 ? device_bytes_ : static_cast<uint64_t>(Stat(fd_).st_size);
  return size_;
}

void Mapping::Reserve(uint64_t size) {
  if (device_bytes_ != 0) {
    if (size > device_bytes_) throw SystemError{"fallocate", ENOSPC};
    return;
  }
  const struct stat status = Stat(fd_);
  const off_t before = status.st_size;
  const auto wanted = static_cast<off_t>(size);

  // A sparse copy has holes, and a store into a hole on a full disk is SIGBUS.
  if (status.st_blocks * 512 < before) {
    const int result = Uninterrupted([&] { return fallocate(fd_, 0, 0, before); });
    if (result == -1 && errno != EOPNOTSUPP) throw SystemError{"fallocate", errno};
  }
  if (wanted <= before) return;

  int error;
  do error = posix_fallocate(fd_, before, wanted - before);
  while (error == EINTR);
  if (error == 0) return;
  // Gives back the part that was reserved before the disk filled.
  Uninterrupted([&] { return ftruncate(fd_, before); });
  throw SystemError{"fallocate", error};
}

void Mapping::Truncate(uint64_t size) {
  if (size > Size()) throw RangeError{"The file is shorter than that"};
  if (Uninterrupted([&] { return ftruncate(fd_, static_cast<off_t>(size)); }) == -1) {
    throw SystemError{"ftruncate", errno};
  }
  size_ = size;
}

void Mapping::CheckRange(uint64_t offset, uint64_t length) {
  if (offset + length > size_ && offset + length > Size()) {
    throw RangeError{"The range ends past the end of the file"};
  }
}

char* Mapping::At(uint64_t offset, uint64_t length) {
  CheckRange(offset, length);
  if (length == 0) throw RangeError{"The range is empty"};
  if (offset % kWindowBytes + length > kWindowBytes) {
    throw RangeError{"The range crosses a multiple of 1 GiB"};
  }
  return Window(offset / kWindowBytes) + offset % kWindowBytes;
}

void Mapping::Write(uint64_t offset, const uint8_t* bytes, uint64_t length) {
  CheckRange(offset, length);
  const auto page = static_cast<uint64_t>(sysconf(_SC_PAGESIZE));
  for (uint64_t done = 0; done < length;) {
    const uint64_t at = offset + done;
    const uint64_t part = std::min(length - done, page - at % page);
    const int written = Uninterrupted(
        [&] { return static_cast<int>(pwrite(fd_, bytes + done, part, static_cast<off_t>(at))); });
    if (written <= 0) throw SystemError{"pwrite", written == 0 ? EIO : errno};
    done += static_cast<uint64_t>(written);
  }
}

void Mapping::WriteBack(uint64_t offset, uint64_t length) {
  while (length > 0) {
    const uint64_t part = std::min(length, kWindowBytes - offset % kWindowBytes);
    cache::WriteBack(At(offset, part), part);
    offset += part;
    length -= part;
  }
}

void Mapping::Msync(uint64_t offset, uint64_t length) {
  CheckRange(offset, length);
  if (length == 0) return;
  // Each msync waits for the disk, so one call for the file beats one for each window.
  if (offset % kWindowBytes + length > kWindowBytes) return SyncFile();
  const uint64_t lead = offset % static_cast<uint64_t>(sysconf(_SC_PAGESIZE));
  if (msync(At(offset, length) - lead, length + lead, MS_SYNC) == -1) {
    throw SystemError{"msync", errno};
  }
}

void Mapping::AdviseRandom(uint64_t offset, uint64_t length) {
  CheckRange(offset, length);
  const uint64_t end = offset + length;
  for (offset -= offset % static_cast<uint64_t>(sysconf(_SC_PAGESIZE)); offset < end;) {
    const uint64_t part = std::min(end - offset, kWindowBytes - offset % kWindowBytes);
    madvise(At(offset, part), part, MADV_RANDOM);
    offset += part;
  }
}

void Mapping::SyncFile() {
  if (fdatasync(fd_) == -1) throw SystemError{"fdatasync", errno};
}

bool Mapping::TryLock(uint64_t byte, bool exclusive) {
  struct flock lock = ByteLock(exclusive ? F_WRLCK : F_RDLCK, byte);
  if (Uninterrupted([&] { return fcntl(fd_, F_OFD_SETLK, &lock); }) == 0) return true;
  if (errno == EAGAIN || errno == EACCES) return false;
  throw SystemError{"fcntl", errno};
}

void Mapping::Unlock(uint64_t byte) {
  struct flock lock = ByteLock(F_UNLCK, byte);
  if (fcntl(fd_, F_OFD_SETLK, &lock) == -1) throw SystemError{"fcntl", errno};
}

bool Mapping::IsLockedByOther(uint64_t byte) {
  struct flock lock = ByteLock(F_WRLCK, byte);
  if (fcntl(fd_, F_OFD_GETLK, &lock) == -1) throw SystemError{"fcntl", errno};
  return lock.l_type != F_UNLCK;
}

void Mapping::Wait(uint64_t offset, int32_t expected, double timeout_ms) {
  const timespec timeout = Duration(timeout_ms);
  if (syscall(SYS_futex, FutexWord(offset), FUTEX_WAIT, expected, &timeout, nullptr, 0) == 0) return;
  if (errno == EAGAIN || errno == EINTR || errno == ETIMEDOUT) return;
  // The kernel cannot key a futex on every kind of mapping. Callers loop, so a nap will do.
  const timespec nap = Duration(std::min(timeout_ms, 0.2));
  nanosleep(&nap, nullptr);
}

void Mapping::Wake(uint64_t offset) {
  syscall(SYS_futex, FutexWord(offset), FUTEX_WAKE, INT_MAX, nullptr, nullptr, 0);
}

// A file's windows reach past its end, so that growth never moves an address.
uint64_t Mapping::WindowLength(size_t index) const {
  if (device_bytes_ == 0) return kWindowBytes;
  return std::min(kWindowBytes, device_bytes_ - index * kWindowBytes);
}

void* Mapping::MapWindow(size_t index, int flags) const {
  const int protection = writable_ ? PROT_READ | PROT_WRITE : PROT_READ;
  const auto offset = static_cast<off_t>(index * kWindowBytes);
  return mmap(nullptr, WindowLength(index), protection, flags, fd_, offset);
}

char* Mapping::Window(size_t index) {
  if (index >= windows_.size()) windows_.resize(index + 1, nullptr);
  if (windows_[index] == nullptr) {
    const bool needs_map_sync = synchronous_ && device_bytes_ == 0;
    void* window = MapWindow(index, needs_map_sync ? kSynchronousFlags : MAP_SHARED);
    if (window == MAP_FAILED) throw SystemError{"mmap", errno};
    windows_[index] = static_cast<char*>(window);
  }
  return windows_[index];
}

int32_t* Mapping::FutexWord(uint64_t offset) {
  if (offset % 4 != 0) throw RangeError{"A futex word must be aligned to 4 bytes"};
  return reinterpret_cast<int32_t*>(At(offset, 4));
}

}  // namespace pnvm
