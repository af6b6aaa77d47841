// A signature is one way into a graph, such as `decode` or `prefill_128`, with named inputs and outputs.
#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "litert.h"

namespace cache {

enum class Role {
  // What the model reads at each position: a token, or its embeddings.
  kContent,
  kMask,
  kPositions,
  // Where the run starts and ends.
  kParameters,
  // Keys or values, with a row for each position.
  kCache,
  // State that sums up all positions so far.
  kRecurrent,
  kOther,
};

struct Port {
  size_t index;
  Role role;
  litert::TensorType type;
  // For runs of our own. Made on first use.
  std::shared_ptr<void> buffer;

  int rank() const { return type.layout.rank; }
  int dim(int axis) const { return type.layout.dims[axis]; }
  int length() const { return dim(std::max(rank() - 1, 0)); }
  // The size of the part that the axes from `axis` on span. 0 for a type or a shape that is not understood.
  size_t bytes(int axis = 0) const;
};

// Ordered by name, so that every signature lists the same ports in the same order.
using Ports = std::map<std::string, Port>;

struct Signature {
  size_t index;
  std::string name;
  Ports inputs, outputs;

  bool prefills() const { return name.starts_with("prefill") && inputs.contains("input_pos"); }
  bool decodes() const { return name == "decode" && inputs.contains("input_pos"); }
  // How many positions one run takes.
  int rows() const { return static_cast<int>(inputs.at("input_pos").bytes() / sizeof(int32_t)); }
};

// With the shapes that the model was compiled for. Throws if LiteRT cannot describe them.
std::vector<Signature> read_signatures(litert::Handle model, litert::Handle compiled);

}  // namespace cache
