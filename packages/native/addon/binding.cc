// Exposes Mapping to JavaScript, and checks every argument on the way in.
// It keeps no global state, so each worker thread may load it.
#include <napi.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstring>
#include <memory>

#include "cache.h"
#include "mapping.h"
#include "parts.h"
#include "sums.h"
#include "weak_list.h"

namespace pnvm {
namespace {

using Info = const Napi::CallbackInfo&;

constexpr double kLargestOffset = 9007199254740991.0;
constexpr double kLongestWaitMs = 86400000.0;

uint64_t ToOffset(double number) {
  if (!(number >= 0 && number <= kLargestOffset) || number != std::floor(number)) {
    throw RangeError{"Expected a whole number from 0 to 2^53 - 1"};
  }
  return static_cast<uint64_t>(number);
}

double ToNumber(napi_env env, napi_value value) {
  double number;
  if (napi_get_value_double(env, value, &number) != napi_ok) {
    throw Napi::TypeError::New(env, "Expected a number");
  }
  return number;
}

double NumberAt(Info info, size_t index) { return ToNumber(info.Env(), info[index]); }

uint64_t OffsetAt(Info info, size_t index) { return ToOffset(NumberAt(info, index)); }

uint32_t TagAt(Info info, size_t index) {
  const uint64_t tag = OffsetAt(info, index);
  if (tag > UINT32_MAX) throw RangeError{"Expected a 32-bit tag"};
  return static_cast<uint32_t>(tag);
}

bool BooleanAt(Info info, size_t index) {
  if (!info[index].IsBoolean()) throw Napi::TypeError::New(info.Env(), "Expected a boolean");
  return info[index].As<Napi::Boolean>();
}

std::string PathAt(Info info, size_t index) {
  if (!info[index].IsString()) throw Napi::TypeError::New(info.Env(), "Expected a path");
  std::string path = info[index].As<Napi::String>();
  if (path.find('\0') != std::string::npos) throw RangeError{"A path cannot hold a NUL"};
  return path;
}

struct Ints {
  uint32_t* data;
  size_t length;
};

Ints IntsAt(Info info, size_t index) {
  napi_typedarray_type type;
  size_t length;
  void* data;
  const napi_status status =
      napi_get_typedarray_info(info.Env(), info[index], &type, &length, &data, nullptr, nullptr);
  if (status != napi_ok || (type != napi_int32_array && type != napi_uint32_array)) {
    throw Napi::TypeError::New(info.Env(), "Expected an Int32Array or a Uint32Array");
  }
  return {static_cast<uint32_t*>(data), length};
}

// Runs `body`, and turns what Mapping throws into JavaScript errors.
template <typename Body>
auto Translated(Napi::Env env, Body body) {
  try {
    return body();
  } catch (const RangeError& failure) {
    throw Napi::RangeError::New(env, failure.message);
  } catch (const SystemError& failure) {
    auto error = Napi::Error::New(env, std::string(failure.call) + ": " + strerror(failure.number));
    error.Set("errno", Napi::Number::New(env, -failure.number));
    error.Set("syscall", failure.call);
    throw error;
  }
}

class MappedFile : public Napi::ObjectWrap<MappedFile> {
 public:
  static Napi::Function Define(Napi::Env env) {
    return DefineClass(env, "MappedFile",
                       {
                           Method<&MappedFile::IsSynchronous>("isSynchronous"),
                           Method<&MappedFile::Descriptor>("descriptor"),
                           Method<&MappedFile::IsLinked>("isLinked"),
                           Method<&MappedFile::UniqueMountId>("uniqueMountId"),
                           Method<&MappedFile::Size>("size"),
                           Method<&MappedFile::Reserve>("reserve"),
                           Method<&MappedFile::FillHoles>("fillHoles"),
                           Method<&MappedFile::Remap>("remap"),
                           Method<&MappedFile::Truncate>("truncate"),
                           Method<&MappedFile::View>("view"),
                           Method<&MappedFile::Write>("write"),
                           Method<&MappedFile::WriteBack>("writeBack"),
                           Method<&MappedFile::Persist>("persist"),
                           Method<&MappedFile::RangePersister>("rangePersister"),
                           Method<&MappedFile::Prefault>("prefault"),
                           Method<&MappedFile::Msync>("msync"),
                           Method<&MappedFile::SyncFile>("syncFile"),
                           Method<&MappedFile::AdviseRandom>("adviseRandom"),
                           Method<&MappedFile::TryLock>("tryLock"),
                           Method<&MappedFile::Unlock>("unlock"),
                           Method<&MappedFile::IsLockedByOther>("isLockedByOther"),
                           Method<&MappedFile::TryClaim>("tryClaim"),
                           Method<&MappedFile::IsClaimed>("isClaimed"),
                           Method<&MappedFile::Wait>("wait"),
                           Method<&MappedFile::Wake>("wake"),
                           InstanceMethod<&MappedFile::Close>("close"),
                           InstanceMethod<&MappedFile::CloseQuietly>("closeQuietly"),
                       });
  }

  explicit MappedFile(Info info) : ObjectWrap(info) {
    mapping_ = Translated(info.Env(), [&] {
      return std::make_shared<Holder>(
          std::make_unique<Mapping>(PathAt(info, 0), BooleanAt(info, 1), OffsetAt(info, 2)));
    });
  }

 private:
  // Buffers share the holder, so the memory outlives this object for as long as one is reachable.
  // Close empties it, once they are all detached.
  using Holder = std::unique_ptr<Mapping>;
  using Operation = Napi::Value (MappedFile::*)(Info, Mapping&);

  template <Operation operation>
  static PropertyDescriptor Method(const char* name) {
    return InstanceMethod<&MappedFile::Call<operation>>(name, napi_default_method);
  }

  template <Operation operation>
  Napi::Value Call(Info info) {
    if (!IsOpen()) throw Napi::Error::New(info.Env(), "The file is closed");
    return Translated(info.Env(), [&] { return (this->*operation)(info, **mapping_); });
  }

  bool IsOpen() const { return *mapping_ && (*mapping_)->descriptor() != -1; }

  Napi::Value IsSynchronous(Info info, Mapping& mapping) {
    return Napi::Boolean::New(info.Env(), mapping.synchronous());
  }

  Napi::Value Descriptor(Info info, Mapping& mapping) {
    return Napi::Number::New(info.Env(), mapping.descriptor());
  }

  Napi::Value IsLinked(Info info, Mapping& mapping) {
    return Napi::Boolean::New(info.Env(), mapping.IsLinked());
  }

  Napi::Value UniqueMountId(Info info, Mapping& mapping) {
    return Napi::BigInt::New(info.Env(), mapping.UniqueMountId());
  }

  Napi::Value Size(Info info, Mapping& mapping) {
    return Napi::Number::New(info.Env(), static_cast<double>(mapping.Size()));
  }

  Napi::Value Reserve(Info info, Mapping& mapping) {
    mapping.Reserve(OffsetAt(info, 0));
    return {};
  }

  Napi::Value FillHoles(Info info, Mapping& mapping) {
    mapping.FillHoles(OffsetAt(info, 0), OffsetAt(info, 1));
    return {};
  }

  Napi::Value Remap(Info, Mapping& mapping) {
    mapping.Remap();
    return {};
  }

  Napi::Value Truncate(Info info, Mapping& mapping) {
    const uint64_t size = OffsetAt(info, 0);
    mapping.Truncate(size);
    // Touching a page past the new end would be SIGBUS.
    DetachBuffers();
    return {};
  }

  Napi::Value View(Info info, Mapping& mapping) {
    const uint64_t length = OffsetAt(info, 1);
    char* start = mapping.View(OffsetAt(info, 0), length);
    auto buffer =
        Napi::ArrayBuffer::New(info.Env(), start, length, [holder = mapping_](Napi::Env, void*) {});
    const auto collected = [](const auto& weak) { return weak.Value().IsEmpty(); };
    buffers_.erase(std::remove_if(buffers_.begin(), buffers_.end(), collected), buffers_.end());
    buffers_.push_back(Napi::Weak(buffer));
    return buffer;
  }

  Napi::Value Write(Info info, Mapping& mapping) {
    const uint64_t offset = OffsetAt(info, 0);
    if (!info[1].IsTypedArray() ||
        info[1].As<Napi::TypedArray>().TypedArrayType() != napi_uint8_array) {
      throw Napi::TypeError::New(info.Env(), "Expected a Uint8Array");
    }
    const auto bytes = info[1].As<Napi::Uint8Array>();
    mapping.Write(offset, bytes.Data(), bytes.ElementLength());
    return {};
  }

  // Takes a Float64Array of (offset, length) pairs, and how many of them count.
  Napi::Value WriteBack(Info info, Mapping& mapping) {
    napi_typedarray_type type;
    size_t length;
    void* data;
    const napi_status status =
        napi_get_typedarray_info(info.Env(), info[0], &type, &length, &data, nullptr, nullptr);
    if (status != napi_ok || type != napi_float64_array) {
      throw Napi::TypeError::New(info.Env(), "Expected a Float64Array");
    }
    const uint64_t count = OffsetAt(info, 1);
    if (count > length / 2) throw RangeError{"The array holds fewer ranges than that"};
    const auto* ranges = static_cast<const double*>(data);
    for (const double* range = ranges; range < ranges + 2 * count; range += 2) {
      const uint64_t offset = ToOffset(range[0]), bytes = ToOffset(range[1]);
      mapping.CheckRange(offset, bytes);
      mapping.WriteBack(offset, bytes);
    }
    return {};
  }

  Napi::Value Persist(Info info, Mapping& mapping) {
    WriteBack(info, mapping);
    cache::Fence();
    return {};
  }

  // The function carries its mapping, which spares each call the look-up of a wrapped object.
  Napi::Value RangePersister(Info info, Mapping&) {
    auto holder = std::make_unique<std::shared_ptr<Holder>>(mapping_);
    napi_value made;
    if (napi_create_function(info.Env(), "persistRange", NAPI_AUTO_LENGTH, PersistRange,
                             holder.get(), &made) != napi_ok) {
      throw Napi::Error::New(info.Env());
    }
    Napi::Function function(info.Env(), made);
    function.AddFinalizer([](Napi::Env, std::shared_ptr<Holder>* kept) { delete kept; },
                          holder.get());
    holder.release();
    return function;
  }

  static napi_value PersistRange(napi_env env, napi_callback_info info) {
    size_t count = 2;
    napi_value arguments[2];
    void* data;
    if (napi_get_cb_info(env, info, &count, arguments, nullptr, &data) != napi_ok) return nullptr;
    try {
      Mapping* mapping = (*static_cast<std::shared_ptr<Holder>*>(data))->get();
      if (!mapping || mapping->descriptor() == -1) throw Napi::Error::New(env, "The file is closed");
      Translated(env, [&] {
        const uint64_t offset = ToOffset(ToNumber(env, arguments[0]));
        const uint64_t bytes = ToOffset(ToNumber(env, arguments[1]));
        mapping->CheckRange(offset, bytes);
        mapping->WriteBack(offset, bytes);
        cache::Fence();
      });
    } catch (const Napi::Error& error) {
      error.ThrowAsJavaScriptException();
    }
    return nullptr;
  }

  Napi::Value Prefault(Info info, Mapping& mapping) {
    mapping.Prefault(OffsetAt(info, 0), OffsetAt(info, 1));
    return {};
  }

  Napi::Value Msync(Info info, Mapping& mapping) {
    mapping.Msync(OffsetAt(info, 0), OffsetAt(info, 1));
    return {};
  }

  Napi::Value AdviseRandom(Info info, Mapping& mapping) {
    mapping.AdviseRandom(OffsetAt(info, 0));
    return {};
  }

  Napi::Value SyncFile(Info, Mapping& mapping) {
    mapping.SyncFile();
    return {};
  }

  Napi::Value TryLock(Info info, Mapping& mapping) {
    return Napi::Boolean::New(info.Env(), mapping.TryLock(OffsetAt(info, 0), BooleanAt(info, 1)));
  }

  Napi::Value Unlock(Info info, Mapping& mapping) {
    mapping.Unlock(OffsetAt(info, 0));
    return {};
  }

  Napi::Value IsLockedByOther(Info info, Mapping& mapping) {
    return Napi::Boolean::New(info.Env(), mapping.IsLockedByOther(OffsetAt(info, 0)));
  }

  Napi::Value TryClaim(Info info, Mapping& mapping) {
    return Napi::Boolean::New(info.Env(), mapping.TryClaim(OffsetAt(info, 0), TagAt(info, 1)));
  }

  Napi::Value IsClaimed(Info info, Mapping& mapping) {
    return Napi::Boolean::New(info.Env(), mapping.IsClaimed(OffsetAt(info, 0), TagAt(info, 1)));
  }

  Napi::Value Wait(Info info, Mapping& mapping) {
    const double expected = NumberAt(info, 1), timeout_ms = NumberAt(info, 2);
    if (!(expected >= INT32_MIN && expected <= INT32_MAX) || expected != std::floor(expected)) {
      throw RangeError{"Expected a 32-bit integer"};
    }
    if (!(timeout_ms >= 0)) throw RangeError{"A timeout cannot be negative"};
    mapping.Wait(OffsetAt(info, 0), static_cast<int32_t>(expected),
                 std::min(timeout_ms, kLongestWaitMs));
    return {};
  }

  Napi::Value Wake(Info info, Mapping& mapping) {
    mapping.Wake(OffsetAt(info, 0));
    return {};
  }

  void Close(Info) {
    DetachBuffers();
    mapping_->reset();
  }

  void CloseQuietly(Info info) {
    if (IsOpen() && !(*mapping_)->Vacate()) Close(info);
  }

  void DetachBuffers() {
    for (auto& weak : buffers_) {
      Napi::ArrayBuffer buffer = weak.Value();
      if (!buffer.IsEmpty() && !buffer.IsDetached()) buffer.Detach();
    }
    buffers_.clear();
  }

  std::shared_ptr<Holder> mapping_;
  std::vector<Napi::Reference<Napi::ArrayBuffer>> buffers_;
};

void MemoryBarrier(Info) { std::atomic_thread_fence(std::memory_order_seq_cst); }

void SumBlocksOf(Info info) {
  Translated(info.Env(), [&] {
    const Ints ints = IntsAt(info, 0), numbers = IntsAt(info, 2), sums = IntsAt(info, 3);
    const uint64_t from = OffsetAt(info, 1);
    if (from + numbers.length * kIntsPerBlock > ints.length || numbers.length > sums.length) {
      throw RangeError{"An array is too short for that many blocks"};
    }
    SumBlocks(ints.data + from, numbers.data, numbers.length, sums.data);
  });
}

// Takes an array, the index at which the first of some adjacent blocks starts, and their count.
const uint32_t* BlocksAt(Info info) {
  const Ints ints = IntsAt(info, 0);
  const uint64_t from = OffsetAt(info, 1);
  if (from + OffsetAt(info, 2) * kIntsPerBlock > ints.length) {
    throw RangeError{"An array is too short for that many blocks"};
  }
  return ints.data + from;
}

void TotalBlocksOf(Info info) {
  Translated(info.Env(), [&] {
    const Ints out = IntsAt(info, 4);
    if (out.length < 2) throw RangeError{"An array is too short for the totals"};
    const Totals totals = TotalBlocks(BlocksAt(info), TagAt(info, 3), OffsetAt(info, 2));
    out.data[0] = totals.total;
    out.data[1] = totals.weighted;
  });
}

Napi::Value CountSeries(Info info) {
  return Translated(info.Env(), [&] {
    const uint32_t* block = BlocksAt(info);
    const uint64_t most = OffsetAt(info, 2), step = OffsetAt(info, 4), second = OffsetAt(info, 5);
    uint64_t count = 0;
    for (uint64_t first = OffsetAt(info, 3); count < most; count++, first += step) {
      uint64_t words[2];
      std::memcpy(words, block + count * kIntsPerBlock, sizeof words);
      if (words[0] != first || words[1] != second) break;
    }
    return Napi::Number::New(info.Env(), static_cast<double>(count));
  });
}

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  exports.Set("MappedFile", MappedFile::Define(env));
  exports.Set("WeakList", DefineWeakList(env));
  exports.Set("copyParts", DefineCopyParts(env));
  exports.Set("flushInstruction", cache::InstructionName());
  exports.Set("memoryBarrier", Napi::Function::New<MemoryBarrier>(env));
  exports.Set("sumBlocks", Napi::Function::New<SumBlocksOf>(env));
  exports.Set("totalBlocks", Napi::Function::New<TotalBlocksOf>(env));
  exports.Set("countSeries", Napi::Function::New<CountSeries>(env));
  return exports;
}

}  // namespace

NODE_API_MODULE(pnvm, Init)

}  // namespace pnvm
