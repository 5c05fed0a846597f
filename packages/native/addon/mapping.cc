#include "mapping.h"

#include <fcntl.h>
#include <linux/futex.h>
#include <sys/mman.h>
#include <sys/resource.h>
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

constexpr uint64_t kWindowBytes = Regions::kWindowBytes;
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

bool GrantsMapSync(int fd) {
  void* probe = mmap(nullptr, 1, PROT_READ, kSynchronousFlags, fd, 0);
  return probe != MAP_FAILED && munmap(probe, 1) == 0;
}

timespec Duration(double ms) {
  const auto ns = static_cast<int64_t>(ms * 1e6);
  return {ns / 1000000000, ns % 1000000000};
}

}  // namespace

Mapping::Mapping(const std::string& path, bool writable, uint64_t device_bytes)
    : writable_(writable), device_bytes_(device_bytes) {
  fd_ = Open(path);
  // Only DAX grants MAP_SYNC. A device is synchronous even where the kernel predates the flag.
  synchronous_ = device_bytes != 0 || GrantsMapSync(fd_);
  ShowFile(fd_);
}

Mapping::~Mapping() {
  if (fd_ != -1) CloseFile();
}

int Mapping::Open(const std::string& path) const {
  const int flags = (writable_ ? O_RDWR : O_RDONLY) | O_CLOEXEC | O_NOCTTY;
  const int fd = Uninterrupted([&] { return open(path.c_str(), flags); });
  if (fd == -1) throw SystemError{"open", errno};
  return fd;
}

void Mapping::ShowFile(int fd) {
  const bool is_device = device_bytes_ != 0;
  regions_.Show({fd, writable_ ? PROT_READ | PROT_WRITE : PROT_READ,
                 synchronous_ && !is_device ? kSynchronousFlags : MAP_SHARED, is_device});
}

void Mapping::Remap() {
  const int fd = Open("/proc/self/fd/" + std::to_string(fd_));
  if (reopened_fd_ != -1) close(reopened_fd_);
  ShowFile(reopened_fd_ = fd);
}

bool Mapping::Vacate() {
  rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) == -1 || limit.rlim_cur != RLIM_INFINITY) return false;
  CloseFile();
  try {
    regions_.Show({-1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, false});
  } catch (const SystemError&) {
    return false;
  }
  return true;
}

void Mapping::CloseFile() {
  claims_.clear();
  if (reopened_fd_ != -1) close(reopened_fd_);
  // A child between fork and exec shares the description, and would keep its locks alive.
  struct flock everything = ByteLock(F_UNLCK, 0, 0);
  fcntl(fd_, F_OFD_SETLK, &everything);
  close(fd_);
  fd_ = -1;
}

bool Mapping::IsLinked() const { return Stat(fd_).st_nlink != 0; }

uint64_t Mapping::UniqueMountId() const {
  // Older headers know neither this request nor the field, so `struct statx` is read as words.
  constexpr unsigned kUniqueMountId = 0x4000;
  constexpr size_t kMaskWord = 0, kMountIdWord = 18;
  uint64_t status[32] = {};
  if (syscall(SYS_statx, fd_, "", AT_EMPTY_PATH, kUniqueMountId, status) == -1) return 0;
  return status[kMaskWord] & kUniqueMountId ? status[kMountIdWord] : 0;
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
  const off_t before = Stat(fd_).st_size;
  const auto wanted = static_cast<off_t>(size);
  if (wanted <= before) return;
  // Mapping comes first, so that a process never makes a file longer than it can open again.
  regions_.Cover(static_cast<uint64_t>(before), size, size);

  int error;
  do error = posix_fallocate(fd_, before, wanted - before);
  while (error == EINTR);
  if (error == 0) return;
  // Gives back the part that was reserved before the disk filled.
  Uninterrupted([&] { return ftruncate(fd_, before); });
  throw SystemError{"fallocate", error};
}

void Mapping::FillHoles(uint64_t offset, uint64_t length) {
  CheckRange(offset, length);
  const auto end = static_cast<off_t>(offset + length);
  // ZFS refuses a length beyond its free space, even over data, so only the holes are asked for.
  for (auto at = static_cast<off_t>(offset); at < end;) {
    const off_t hole = lseek(fd_, at, SEEK_HOLE);
    if (hole == -1 || hole >= end) return;
    const off_t data = lseek(fd_, hole, SEEK_DATA);
    at = data <= hole ? end : std::min(data, end);
    if (Uninterrupted([&] { return fallocate(fd_, 0, hole, at - hole); }) == 0) continue;
    if (errno == EOPNOTSUPP) return;
    throw SystemError{"fallocate", errno};
  }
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
  return regions_.Map(offset, length, size_);
}

char* Mapping::View(uint64_t offset, uint64_t length) {
  char* address = At(offset, length);
  regions_.Pin(address);
  return address;
}

template <typename Word>
Word* Mapping::WordAt(uint64_t offset) {
  if (offset % sizeof(Word) != 0) throw RangeError{"A futex or a claim must be aligned"};
  return reinterpret_cast<Word*>(At(offset, sizeof(Word)));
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
    const uint64_t part = std::min(length, Regions::kChunkBytes - offset % Regions::kChunkBytes);
    cache::WriteBack(At(offset, part), part);
    offset += part;
    length -= part;
  }
}

void Mapping::Prefault(uint64_t offset, uint64_t length) {
  // MADV_POPULATE_WRITE, which older headers lack. If it fails, the pages fault as usual.
  constexpr int kPopulateWrite = 23;
  CheckRange(offset, length);
  const uint64_t end = offset + length;
  offset -= offset % static_cast<uint64_t>(sysconf(_SC_PAGESIZE));
  while (offset < end) {
    const uint64_t part = std::min(end - offset, Regions::kChunkBytes - offset % Regions::kChunkBytes);
    if (char* address = regions_.Find(offset, part)) madvise(address, part, kPopulateWrite);
    offset += part;
  }
}

void Mapping::Msync(uint64_t offset, uint64_t length) {
  CheckRange(offset, length);
  if (length == 0) return;
  // Each msync waits for the disk, so one call for the file beats one for each region.
  char* address = regions_.Find(offset, length);
  if (address == nullptr) return SyncFile();
  const uint64_t lead = offset % static_cast<uint64_t>(sysconf(_SC_PAGESIZE));
  if (msync(address - lead, length + lead, MS_SYNC) == -1) throw SystemError{"msync", errno};
}

void Mapping::AdviseRandom(uint64_t offset) { regions_.AdviseRandom(offset); }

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

bool Mapping::TryClaim(uint64_t offset, uint32_t tag) {
  if (!writable_) throw SystemError{"claim", EBADF};
  uint64_t* word = WordAt<uint64_t>(offset);
  regions_.Pin(reinterpret_cast<char*>(word));
  auto claim = std::make_unique<Claim>(word, tag);
  if (!claim->held()) return false;
  claims_.push_back(std::move(claim));
  return true;
}

bool Mapping::IsClaimed(uint64_t offset, uint32_t tag) {
  return Claim::IsHeld(WordAt<uint64_t>(offset), tag);
}

void Mapping::Wait(uint64_t offset, int32_t expected, double timeout_ms) {
  const timespec timeout = Duration(timeout_ms);
  int32_t* word = WordAt<int32_t>(offset);
  if (syscall(SYS_futex, word, FUTEX_WAIT, expected, &timeout, nullptr, 0) == 0) return;
  if (errno == EAGAIN || errno == EINTR || errno == ETIMEDOUT) return;
  // The kernel cannot key a futex on every kind of mapping. Callers loop, so a nap will do.
  const timespec nap = Duration(std::min(timeout_ms, 0.2));
  nanosleep(&nap, nullptr);
}

void Mapping::Wake(uint64_t offset) {
  syscall(SYS_futex, WordAt<int32_t>(offset), FUTEX_WAKE, INT_MAX, nullptr, nullptr, 0);
}

}  // namespace pnvm
