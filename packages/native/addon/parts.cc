#include "parts.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace pnvm {
namespace {

using Info = const Napi::CallbackInfo&;

// No product of two such numbers, and no sum of that with two more, overflows 64 bits.
constexpr double kLargestSize = 2147483648.0;

uint64_t SizeAt(Info info, size_t index) {
  double number;
  if (napi_get_value_double(info.Env(), info[index], &number) != napi_ok) {
    throw Napi::TypeError::New(info.Env(), "Expected a number");
  }
  if (!(number >= 0 && number <= kLargestSize) || number != std::floor(number)) {
    throw Napi::RangeError::New(info.Env(), "Expected a whole number from 0 to 2^31");
  }
  return static_cast<uint64_t>(number);
}

struct Parts {
  uint8_t* first;
  uint64_t step;
};

// Takes an array, an offset and a step, and checks that every part lies within the array.
Parts PartsAt(Info info, size_t index, uint64_t part_bytes, uint64_t length) {
  napi_typedarray_type type;
  size_t size;
  void* data;
  const napi_status status =
      napi_get_typedarray_info(info.Env(), info[index], &type, &size, &data, nullptr, nullptr);
  if (status != napi_ok || type != napi_uint8_array) {
    throw Napi::TypeError::New(info.Env(), "Expected a Uint8Array");
  }
  const uint64_t offset = SizeAt(info, index + 1), step = SizeAt(info, index + 2);
  if (part_bytes == 0 || step < part_bytes) {
    throw Napi::RangeError::New(info.Env(), "Parts cannot be empty, or overlap");
  }
  const uint64_t earlier = length == 0 ? 0 : (length - 1) / part_bytes;
  if (offset + earlier * step + (length - earlier * part_bytes) > size) {
    throw Napi::RangeError::New(info.Env(), "An array is too short for that many parts");
  }
  return {static_cast<uint8_t*>(data) + offset, step};
}

void CopyParts(Info info) {
  const uint64_t part_bytes = SizeAt(info, 6), length = SizeAt(info, 7);
  const Parts to = PartsAt(info, 0, part_bytes, length), from = PartsAt(info, 3, part_bytes, length);
  for (uint64_t part = 0, done = 0; done < length; part++, done += part_bytes) {
    std::memmove(to.first + part * to.step, from.first + part * from.step,
                 std::min(part_bytes, length - done));
  }
}

}  // namespace

Napi::Function DefineCopyParts(Napi::Env env) { return Napi::Function::New<CopyParts>(env); }

}  // namespace pnvm
