// Where an attention mask comes from. A graph builds it anew for each run, in tensors as large as the context times the
// queries. If we know what it is built from, we need none of them.
#pragma once

#include <set>

#include "graph.h"

namespace kernels {

// A slot is seen only if it meets every condition.
struct Condition {
  enum Kind {
    // The source is itself a mask.
    kListed,
    // The source holds positions, and the slot is at most, or is more than, the position plus `shift`.
    kUpTo,
    kAfter,
  };

  Kind kind;
  int source, shift;
  // For each row of the mask, the source's row or position that decides it.
  std::vector<int> rows;
};

struct MaskOrigin {
  // At most one is kListed.
  std::vector<Condition> conditions;
  // The operators that build the mask from the sources.
  std::set<int> ops;
};

// The sources are inputs of the graph, or else the mask itself.
MaskOrigin trace_mask(const Graph& graph, int mask);

// For each row of a tensor of the shape `to`, the row that it repeats of one of the shape `from`.
std::vector<int> repeat_rows(const std::vector<int>& rows, std::span<const int> from, std::span<const int> to);

}  // namespace kernels
