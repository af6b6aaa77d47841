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

// The layers that match, over all of a model's signatures. Dense ones are counted even if they are not to be taken.
struct Taken {
  int attention, dense;
  // Softmaxes that still span the whole context.
  int attention_left;
  int dense_left;

  void operator+=(const Taken& more) {
    *this = {attention + more.attention, dense + more.dense, attention_left + more.attention_left,
             dense_left + more.dense_left};
  }
};

// Throws if the graph cannot be changed, or is left half changed.
Taken take_nodes(tflite::Context* context, const Choice& choice, const Pool& pool);

}  // namespace kernels
