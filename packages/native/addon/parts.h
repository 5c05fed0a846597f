// Scatters and gathers: copies bytes in equal parts that lie a fixed step apart.
#pragma once

#include <napi.h>

namespace pnvm {

Napi::Function DefineCopyParts(Napi::Env env);

}  // namespace pnvm
