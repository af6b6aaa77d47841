// The kernels for ARM64. They use only what every such processor has.
#include <arm_neon.h>

#include "kernels.h"

namespace kernels {
namespace {

constexpr int kLanes = 4;
// With four columns, as many as the registers hold sums for.
constexpr int kTileRows = 6;

using Floats = float32x4_t;
using Ints = int32x4_t;
using Levels = int16x8_t;
using Four = float32x4_t;

Floats widen_to_floats(const int8_t* bytes) {
  int32_t four = 0;
  __builtin_memcpy(&four, bytes, sizeof four);
  return vcvtq_f32_s32(vmovl_s16(vget_low_s16(vmovl_s8(vreinterpret_s8_s32(vdup_n_s32(four))))));
}

Levels widen_to_levels(const int8_t* bytes) { return vmovl_s8(vld1_s8(bytes)); }

Floats multiply_add(Floats a, Floats b, Floats sum) { return vfmaq_f32(sum, a, b); }

Ints multiply_add(Levels a, Levels b, Ints sum) {
  return vmlal_high_s16(vmlal_s16(sum, vget_low_s16(a), vget_low_s16(b)), a, b);
}

// The sum of each vector's lanes. `add` says whether they hold floats or integers.
Four add_lanes(Floats a, Floats b, Floats c, Floats d, auto add) {
  const auto add_pairs = [&](Floats low, Floats high) { return add(vuzp1q_f32(low, high), vuzp2q_f32(low, high)); };
  return add_pairs(add_pairs(a, b), add_pairs(c, d));
}

}  // namespace
}  // namespace kernels

#include "attention.h"
#include "dense.h"

const kernels::Kernels kernels::kNeon{"NEON", attend, multiply};
