#include "kernels.h"

#include <array>
#include <vector>

namespace kernels {

const Kernels* best_kernels() {
#if defined(__x86_64__)
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return nullptr;
  const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                    __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
  return wide ? &kAvx512 : &kAvx2;
#elif defined(__aarch64__)
  return &kNeon;
#else
  return nullptr;
#endif
}

std::byte* scratch(Scratch use, size_t bytes) {
  struct alignas(64) Line {
    std::array<std::byte, 64> bytes;
  };
  thread_local std::array<std::vector<Line>, 2> memories;
  std::vector<Line>& memory = memories.at(static_cast<size_t>(use));
  if (memory.size() * sizeof(Line) < bytes) memory.resize(bytes / sizeof(Line) + 1);
  return reinterpret_cast<std::byte*>(memory.data());
}

}  // namespace kernels
