// The engine's K/V tensors, and copying rows between them and pages.
#pragma once

#include "run.h"

namespace cache {

// It may be used after the run that it was made from, for as long as the conversation lives.
class Tensors {
 public:
  Tensors() = default;
  explicit Tensors(const Run& run);

  const std::vector<std::byte*>& addresses() const { return addresses_; }

  // The positions [from, to) lie within one page.
  void save(std::span<std::byte> page, int from, int to) const;
  void restore(Bytes page, int from, int to) const;

  // Overwrites the rows of the first positions with nonsense, so that one that is not restored cannot be right by luck.
  void spoil(int positions) const;

 private:
  // Calls action(offset in the page, address in the engine, bytes) for each unbroken stretch of these rows.
  void each_stretch(size_t page_bytes, int from, int to, auto action) const;

  const Graph* graph_ = nullptr;
  // One for each of the graph's strips.
  std::vector<std::byte*> addresses_;
};

}  // namespace cache
