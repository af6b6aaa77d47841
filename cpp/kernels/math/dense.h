// A dense layer on the 8-bit weights as the model's file holds them, so that no second copy of them is needed.
#pragma once

#include "dots.h"

namespace kernels {
namespace {

// The rows that are multiplied together stay in a core's second cache, while the weights stream past.
constexpr int kBlockBytes = 384 * 1024;
constexpr int kMostRows = 132;
// Enough work for one task to be worth handing to a thread.
constexpr int kTaskProducts = 64 * 1024;

// Rounds a row to levels, and gives the value of one level.
float quantise(const float* row, int count, int16_t* levels) {
  Floats peaks = all(1e-30F);
  for (int at = 0; at < count; at += kLanes) {
    const auto values = load<Floats>(row + at);
    peaks = larger(peaks, larger(values, -values));
  }
  // The highest at which no sum of products with bytes can overflow.
  const auto top_level = static_cast<float>(smaller(INT16_MAX, INT32_MAX / 128 / count));
  const float scale = top_level / largest_lane(peaks);
  using Halves = int16_t __attribute__((vector_size(sizeof(Floats) / 2)));
  for (int at = 0; at < count; at += kLanes) {
    const Floats rounded = multiply_add(load<Floats>(row + at), all(scale), all(kRounder));
    store(levels + at, __builtin_convertvector(reinterpret_cast<Ints>(rounded), Halves));
  }
  return 1 / scale;
}

void multiply(const Dense& job, const Pool& pool) {
  const auto inputs = static_cast<size_t>(job.inputs);
  auto* levels =
      reinterpret_cast<int16_t*>(scratch(Scratch::kDense, job.rows * (inputs * sizeof(int16_t) + sizeof(float))));
  auto* steps = reinterpret_cast<float*>(levels + job.rows * inputs);
  if (!job.same_input) {
    pool.each(job.rows,
              [&](int row) { steps[row] = quantise(job.in + row * inputs, job.inputs, levels + row * inputs); });
  }

  const int most_rows = smaller(kMostRows, larger(kTileRows, kBlockBytes / 2 / job.inputs / kTileRows * kTileRows));
  const int blocks = divide_up(job.rows, most_rows);
  const int width = 16 * divide_up(kTaskProducts, 16 * job.inputs * smaller(job.rows, most_rows));
  const int whole = job.outputs / 4 * 4;
  const int stripes = divide_up(whole, width);
  pool.each(blocks * stripes, [&](int task) {
    const int first_row = task / stripes * most_rows;
    const int count = smaller(most_rows, job.rows - first_row);
    const int16_t* rows[kMostRows];
    for (int row = 0; row < count; ++row) rows[row] = levels + (first_row + row) * inputs;
    const auto fill = [&](int from, int outputs, Range quartets) {
      const Columns<int8_t> weights{job.weights + from * inputs, inputs, outputs, job.inputs};
      dots(rows, count, weights, quartets, [&](int row, Places places, Four sums) {
        places.write(job.out + static_cast<size_t>(first_row + row) * job.outputs + from,
                     sums * steps[first_row + row] * places.read(job.scales + from));
      });
    };
    const int from = task % stripes * width;
    fill(0, whole, {from / 4, smaller(from + width, whole) / 4});
    // Outputs that do not fill a four are computed together with the ones before them.
    if (from + width >= whole && whole < job.outputs) fill(job.outputs - 4, 4, {0, 1});
  });
}

}  // namespace
}  // namespace kernels
