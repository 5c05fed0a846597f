// A lock that lies in shared memory, for processes that share no file lock. It takes 8 bytes: a
// robust futex, which the kernel clears when the thread that holds it ends, and a tag that tells
// this boot's claims from those that a power loss left behind.
//
// A thread has only one list of robust futexes, which belongs to its C library. So each claim has a
// thread of its own, which does nothing but sleep on the futex.
#pragma once

#include <atomic>
#include <cstdint>
#include <thread>

namespace pnvm {

class Claim {
 public:
  // Tries to take the claim at `word`. `held` says whether that worked.
  Claim(uint64_t* word, uint32_t tag);
  ~Claim();
  Claim(const Claim&) = delete;
  Claim& operator=(const Claim&) = delete;

  bool held() const { return held_; }

  // Whether a living process holds the claim at `word`.
  static bool IsHeld(const uint64_t* word, uint32_t tag);

 private:
  // The kernel's `robust_list_head`, followed by the one entry of its list.
  struct RobustList {
    void* first;
    long futex_offset;
    void* pending;
    void* entry;
  };

  static bool IsAlive(const uint64_t* word, uint64_t value, uint32_t tag);
  int Take(uint32_t tag);
  void Sleep() const;

  uint64_t* const word_;
  RobustList list_ = {};
  uint32_t thread_id_ = 0;
  bool held_ = false;
  std::atomic<bool> stopping_{false};
  std::thread thread_;
};

}  // namespace pnvm
