// Finds in a graph what the kernels can compute. Whatever is not exactly as expected is left to the engine.
#pragma once

#include "mask.h"

namespace kernels {

// product -> mask -> softmax -> product
struct AttentionMatch {
  int q, k, v, out;
  // The mask as the graph has it, and what decides each row of `q`, which is the same for every head.
  int mask;
  MaskOrigin origin;
  // In the order in which they run.
  std::array<int, 4> ops;
};

struct DenseMatch {
  int in, weights, out, op;
};

std::vector<AttentionMatch> match_attention(const Graph& graph);

std::vector<DenseMatch> match_dense(const Graph& graph);

// The operators that build these masks, and serve nothing else.
std::set<int> needless_ops(const Graph& graph, const std::vector<AttentionMatch>& matches);

}  // namespace kernels
