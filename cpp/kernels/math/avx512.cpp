// The kernels for x86-64 with AVX-512.
#include <immintrin.h>

#include "kernels.h"

namespace kernels {
namespace {

constexpr int kLanes = 16;
// With four columns, as many as the registers hold sums for.
constexpr int kTileRows = 6;

using Floats = float __attribute__((vector_size(64)));
using Ints = int32_t __attribute__((vector_size(64)));
using Levels = long long __attribute__((vector_size(64)));
using Four = float __attribute__((vector_size(16)));

Floats widen_to_floats(const int8_t* bytes) {
  return _mm512_cvtepi32_ps(_mm512_cvtepi8_epi32(_mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes))));
}

Levels widen_to_levels(const int8_t* bytes) {
  return _mm512_cvtepi8_epi16(_mm256_loadu_si256(reinterpret_cast<const __m256i*>(bytes)));
}

Floats multiply_add(Floats a, Floats b, Floats sum) { return _mm512_fmadd_ps(a, b, sum); }

Ints multiply_add(Levels a, Levels b, Ints sum) {
  sum += reinterpret_cast<Ints>(_mm512_madd_epi16(a, b));
  // Compilers would otherwise regroup such sums, and run out of registers.
  asm("" : "+v"(sum));
  return sum;
}

// The sum of each vector's lanes. `add` says whether they hold floats or integers.
Four add_lanes(Floats a, Floats b, Floats c, Floats d, auto add) {
  const Floats ab = add(_mm512_unpacklo_ps(a, b), _mm512_unpackhi_ps(a, b));
  const Floats cd = add(_mm512_unpacklo_ps(c, d), _mm512_unpackhi_ps(c, d));
  const Floats quarters = add(_mm512_shuffle_ps(ab, cd, 0x44), _mm512_shuffle_ps(ab, cd, 0xee));
  const __m256 halves = add(_mm512_castps512_ps256(quarters), _mm512_extractf32x8_ps(quarters, 1));
  return add(_mm256_castps256_ps128(halves), _mm256_extractf128_ps(halves, 1));
}

}  // namespace
}  // namespace kernels

#include "attention.h"
#include "dense.h"

const kernels::Kernels kernels::kAvx512{"AVX-512", attend, multiply};
