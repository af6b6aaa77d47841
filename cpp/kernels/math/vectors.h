// Vector arithmetic that reads the same for every instruction set. The file for each set includes this, after it has
// defined kLanes, the vector types and the few functions that need its own instructions.
//
// All of it has internal linkage, and little of the standard library is used: the linker keeps one copy of a shared
// function, which might be the one with instructions that the processor lacks.
#pragma once

#include <cstring>

#include "kernels.h"

namespace kernels {
namespace {

int smaller(int a, int b) { return a < b ? a : b; }
int larger(int a, int b) { return a > b ? a : b; }
int divide_up(int count, int step) { return (count + step - 1) / step; }

template <typename Vector>
Vector load(const void* source) {
  Vector vector;
  std::memcpy(&vector, source, sizeof vector);
  return vector;
}

void store(void* target, auto vector) { std::memcpy(target, &vector, sizeof vector); }

Floats all(float value) { return value - Floats{}; }
Floats larger(Floats a, Floats b) { return a > b ? a : b; }

float largest_lane(Floats vector) {
  float largest = vector[0];
  for (int lane = 1; lane < kLanes; ++lane) largest = vector[lane] > largest ? vector[lane] : largest;
  return largest;
}

// The sum of each vector's lanes.
Four totals(const Floats (&sums)[4]) {
  return add_lanes(sums[0], sums[1], sums[2], sums[3], [](auto a, auto b) { return a + b; });
}

// Exact until they are rounded to floats, once.
Four totals(const Ints (&sums)[4]) {
  const auto add = []<typename Bits>(Bits a, Bits b) {
    // A comparison gives integers in as many lanes.
    using Integers = decltype(a < b);
    return reinterpret_cast<Bits>(reinterpret_cast<Integers>(a) + reinterpret_cast<Integers>(b));
  };
  const auto bits = [&](int index) { return reinterpret_cast<Floats>(sums[index]); };
  const Four sum = add_lanes(bits(0), bits(1), bits(2), bits(3), add);
  return __builtin_convertvector(reinterpret_cast<decltype(sum < Four{})>(sum), Four);
}

// Adding this leaves a float's nearest integer in its lowest bits.
constexpr float kRounder = 0x1.8p23F;

// For x <= 0, to about one part in 10⁷. It is exactly 1 at 0, and exactly 0 below -87.
Floats exponential(Floats x) {
  // x = n ln 2 + r, and so eˣ = 2ⁿ eʳ. The logarithm is in two parts, so that n times the first is exact.
  const Floats shifted = multiply_add(x, all(1.44269504F), all(kRounder));
  const Floats n = shifted - kRounder;
  const Floats r = multiply_add(n, all(-1.42860677e-6F), multiply_add(n, all(-0.693145752F), x));
  constexpr float kSeries[] = {0.0418978221F, 0.166676521F, 0.499991506F, 0.999999701F, 1.F};
  Floats power = all(0.00828929059F);
  for (const float term : kSeries) power = multiply_add(power, r, all(term));
  const Ints scaled = reinterpret_cast<Ints>(power) + (reinterpret_cast<Ints>(shifted) << 23);
  return x < -87.F ? Floats{} : reinterpret_cast<Floats>(scaled);
}

}  // namespace
}  // namespace kernels
