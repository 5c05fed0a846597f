// What the addon's classes throw. The binding turns these into JavaScript errors.
#pragma once

namespace pnvm {

struct SystemError {
  const char* call;
  int number;
};

struct RangeError {
  const char* message;
};

}  // namespace pnvm
