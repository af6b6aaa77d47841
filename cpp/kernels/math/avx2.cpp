// The kernels for x86-64 with AVX2 and FMA.
#include <immintrin.h>

#include "kernels.h"

namespace kernels {
namespace {

constexpr int kLanes = 8;
// With four columns, as many as the registers hold sums for.
constexpr int kTileRows = 3;

using Floats = float __attribute__((vector_size(32)));
using Ints = int32_t __attribute__((vector_size(32)));
using Levels = long long __attribute__((vector_size(32)));
using Four = float __attribute__((vector_size(16)));

Floats widen_to_floats(const int8_t* bytes) {
  return _mm256_cvtepi32_ps(_mm256_cvtepi8_epi32(_mm_loadl_epi64(reinterpret_cast<const __m128i*>(bytes))));
}

Levels widen_to_levels(const int8_t* bytes) {
  return _mm256_cvtepi8_epi16(_mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes)));
}

Floats multiply_add(Floats a, Floats b, Floats sum) { return _mm256_fmadd_ps(a, b, sum); }

Ints multiply_add(Levels a, Levels b, Ints sum) {
  // In assembly, since compilers regroup such sums, and with 16 registers then keep some in memory.
  Levels pairs;
  asm("vpmaddwd %3, %2, %1\n\tvpaddd %1, %0, %0" : "+x"(sum), "=&x"(pairs) : "x"(b), "xm"(a));
  return sum;
}

// The sum of each vector's lanes. `add` says whether they hold floats or integers.
Four add_lanes(Floats a, Floats b, Floats c, Floats d, auto add) {
  const Floats ab = add(_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
  const Floats cd = add(_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
  const Floats halves = add(_mm256_shuffle_ps(ab, cd, 0x44), _mm256_shuffle_ps(ab, cd, 0xee));
  return add(_mm256_castps256_ps128(halves), _mm256_extractf128_ps(halves, 1));
}

}  // namespace
}  // namespace kernels

#include "attention.h"
#include "dense.h"

const kernels::Kernels kernels::kAvx2{"AVX2", attend, multiply};
