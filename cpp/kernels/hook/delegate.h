// Takes the nodes that match out of a graph, as a TensorFlow Lite delegate, and runs the kernels in their place.
#pragma once

#include "../graph/tflite.h"
#include "../math/kernels.h"

namespace kernels {

struct Choice {
  const Kernels* kernels;
  bool takes_dense;
  int context_tokens;
};

// Counted over all of a model's signatures.
struct Taken {
  int attention, dense;
  // Softmaxes that still span the whole context.
  int attention_left;
};

// Throws if the graph cannot be changed, or is left half changed.
Taken take_nodes(tflite::Context* context, const Choice& choice, const Pool& pool);

}  // namespace kernels
