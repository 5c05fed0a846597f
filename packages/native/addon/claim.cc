#include "claim.h"

#include <linux/futex.h>
#include <pthread.h>
#include <signal.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <cstddef>
#include <future>
#include <system_error>

#include "errors.h"

namespace pnvm {

Claim::Claim(uint64_t* word, uint32_t tag) : word_(word) {
  std::promise<int> taken;
  std::future<int> error = taken.get_future();
  try {
    thread_ = std::thread([this, tag, taken = std::move(taken)]() mutable {
      sigset_t all;
      sigfillset(&all);
      pthread_sigmask(SIG_BLOCK, &all, nullptr);
      taken.set_value(Take(tag));
      if (held_) Sleep();
    });
  } catch (const std::system_error& failure) {
    throw SystemError{"pthread_create", failure.code().value()};
  }
  if (const int number = error.get()) {
    thread_.join();
    throw SystemError{"set_robust_list", number};
  }
}

// The kernel releases the claim as the thread ends.
Claim::~Claim() {
  stopping_ = true;
  if (held_) {
    // Changing the futex keeps the thread from falling asleep just after the wake.
    __atomic_fetch_or(word_, uint64_t{FUTEX_WAITERS}, __ATOMIC_SEQ_CST);
    syscall(SYS_futex, word_, FUTEX_WAKE, INT_MAX, nullptr, nullptr, 0);
  }
  thread_.join();
}

bool Claim::IsHeld(const uint64_t* word, uint32_t tag) {
  return IsAlive(word, __atomic_load_n(word, __ATOMIC_SEQ_CST), tag);
}

bool Claim::IsAlive(const uint64_t* word, uint64_t value, uint32_t tag) {
  const auto futex = static_cast<uint32_t>(value);
  if ((futex & FUTEX_TID_MASK) == 0) return false;
  if (value >> 32 == tag) return true;
  // Some containers make up a boot id of their own, so another tag may still be alive. Moving the
  // futex's sleepers to the same futex counts them, and wakes none.
  return syscall(SYS_futex, word, FUTEX_CMP_REQUEUE, 0, long{1}, word, futex) > 0;
}

// Runs on the claim's thread. Returns an error number, or 0.
int Claim::Take(uint32_t tag) {
  uint64_t old = __atomic_load_n(word_, __ATOMIC_SEQ_CST);
  if (IsAlive(word_, old, tag)) return 0;
  list_.first = &list_.entry;
  list_.entry = &list_.first;
  list_.futex_offset = reinterpret_cast<intptr_t>(word_) - reinterpret_cast<intptr_t>(&list_.entry);
  if (syscall(SYS_set_robust_list, &list_, offsetof(RobustList, entry)) == -1) return errno;
  thread_id_ = static_cast<uint32_t>(syscall(SYS_gettid));
  held_ = __atomic_compare_exchange_n(word_, &old, uint64_t{tag} << 32 | thread_id_, false,
                                      __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
  // The winner may have the same thread id in another namespace, and must not pass for dead.
  if (!held_) list_.first = &list_.first;
  return 0;
}

void Claim::Sleep() const {
  while (!stopping_) {
    // The kernel cannot key a futex on every kind of mapping.
    if (syscall(SYS_futex, word_, FUTEX_WAIT, thread_id_, nullptr, nullptr, 0) == -1) usleep(2000);
  }
}

}  // namespace pnvm
