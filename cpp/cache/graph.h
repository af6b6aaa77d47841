// What a compiled model takes and gives, and whether its state is K/V with one row for each position.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "keys.h"
#include "signature.h"

namespace cache {

// A cache tensor, seen as [lines][slots][width bytes]. A position's slot is its remainder, which matters in a ring.
struct Strip {
  std::string name;
  size_t lines, slots, width;
};

class Graph {
 public:
  litert::Handle environment, compiled;
  std::vector<Signature> signatures;
  // The signatures that write rows, by how many. Empty unless this is a language model.
  std::map<int, Signature*> blocks;
  std::vector<Strip> strips;
  // The context's size.
  int slots = 0;
  // The size of the ring buffers in which sliding-window layers may keep their rows, or else the context's.
  int ring = 0;
  size_t row_bytes = 0;
  // Names the layout of a row. The same for every context size.
  std::string description;
  // Why rows cannot be kept, or empty.
  std::string obstacle;
  // The keys of the rows that the last request is known to have left in the engine's tensors, and where those are.
  std::vector<Key> resident;
  std::vector<std::byte*> resident_in;

  Graph(litert::Handle its_environment, litert::Handle model, litert::Handle its_compiled);
  Graph(const Graph&) = delete;
  Graph& operator=(const Graph&) = delete;

  // How many slots this mask covers.
  int span(const std::string& mask) const { return mask == "local_mask" ? ring : slots; }

 private:
  // Each of these gives an obstacle, or nothing. Only what is known to be safe passes.
  std::string examine();
  std::string find_strips(const Signature& decode);
  std::string examine_block(const Signature& block, const Signature& decode) const;
  bool is_known_mask(const std::string& name, const Port& port, int rows) const;
};

}  // namespace cache
