// Keeps what the encoders of images and sound give, so that the same picture is not looked at twice.
#pragma once

#include <functional>

#include "litert.h"
#include "rows.h"

namespace cache {

// A run of any graph but the language model's.
struct SideRun {
  size_t signature;
  std::span<litert::Handle> inputs, outputs;
  // Null unless the engine asked for an asynchronous run.
  bool* async;
  // Has LiteRT do the run.
  std::function<litert::Status()> pass;
};

// Answers the run from `pages` if they have it. Otherwise LiteRT does it, and its outputs are kept as one page.
litert::Status encode(const SideRun& run, Pages& pages, const RowOptions& options);

}  // namespace cache
