// What the kernels compute. They know nothing of graphs, and are compiled once for each instruction set.
#pragma once

#include <cstddef>
#include <cstdint>

namespace kernels {

// Runs task(data, 0) to task(data, count - 1), on any threads.
struct Pool {
  void* threads;
  void (*run)(void* threads, void (*task)(void*, size_t), void* data, size_t count, uint32_t flags);

  template <typename Task>
  void each(int count, const Task& task) const {
    // Tiny numbers would be slow to compute with, and count for nothing.
    constexpr uint32_t kFlushDenormals = 1;
    const auto call = [](void* data, size_t index) { (*static_cast<const Task*>(data))(static_cast<int>(index)); };
    run(threads, call, const_cast<Task*>(&task), count, kFlushDenormals);
  }
};

// A row of queries, and the slots [from, to) outside which its mask hides everything.
struct Query {
  int row, from, to;
  // Its row of the mask, or null if that changes nothing between `from` and `to`.
  const void* mask;
};

// out = softmax(q kᵀ + mask) v, for each head. A row's result does not depend on which other rows are computed with it.
struct Attention {
  static constexpr int kDeepest = 1024;
  // Whole vectors on every instruction set.
  static bool takes(int depth, int slots) { return depth <= kDeepest && depth % 16 == 0 && slots % 16 == 0; }

  // [heads][rows][depth]
  const float* q;
  float* out;
  // [heads][slots][depth] and [heads][depth][slots]: floats, or bytes that these scales turn into them.
  const void *k, *v;
  bool quantised;
  float k_scale, v_scale;
  int heads, rows, depth, slots;
  // Rows that are not listed give zeros. Neighbours in the list should see much the same slots.
  const Query* queries;
  int query_count;
  // Whether the mask has bools that say what is seen, or floats to add.
  bool boolean_mask;
};

// out = in weightsᵀ, with 8-bit weights and the inputs rounded to at most 16 bits. Its sums are exact, so a row's
// result does not depend on the other rows either.
struct Dense {
  static bool takes(int inputs, int outputs) { return inputs <= 1 << 15 && inputs % 32 == 0 && outputs >= 4; }

  // [rows][inputs] and [rows][outputs]
  const float* in;
  float* out;
  // [outputs][inputs], and a scale for each output.
  const int8_t* weights;
  const float* scales;
  int rows, inputs, outputs;
  // Whether `in` is just what the last Dense on this thread was given, so that it need not be rounded again.
  bool same_input;
};

struct Kernels {
  const char* name;
  void (*attend)(const Attention&, const Pool&);
  void (*multiply)(const Dense&, const Pool&);
};

extern const Kernels kAvx2, kAvx512, kNeon;

// The best that this processor runs, or null.
const Kernels* best_kernels();

// Memory of the calling thread's, aligned for any vector. It keeps its contents until a larger size is asked for.
enum class Scratch { kAttention, kDense };
std::byte* scratch(Scratch use, size_t bytes);

}  // namespace kernels
