// Work of the engine's that grows with the context or the vocabulary, and that nothing needs.
#pragma once

namespace kernels {

// Each saving that the system or the library does not allow is simply not made.
void install_savings();

}  // namespace kernels
