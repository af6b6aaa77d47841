// Gets the delegate into the engine. The library exports a pointer to its CPU accelerator, XNNPACK. We wrap that, and
// take our nodes just before it takes the rest.
#pragma once

#include "delegate.h"

namespace kernels {

// Call once, before the first engine is created. Throws if the library or the processor is not as needed.
const Kernels& install_hook();

// While it lives, the graphs that are compiled get the kernels.
class Scope {
 public:
  explicit Scope(const Choice& choice);
  ~Scope();
  Scope(const Scope&) = delete;
  Scope& operator=(const Scope&) = delete;

  static bool is_open();
  static Taken taken();
};

}  // namespace kernels
