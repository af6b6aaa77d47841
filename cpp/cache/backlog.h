// Positions that the engine believes are prefilled, but that are neither restored nor computed yet.
#pragma once

#include <deque>

#include "run.h"

namespace cache {

class Backlog {
 public:
  // `run_cost` is what a run costs besides its rows, counted in rows.
  Backlog(int largest_block, int run_cost) : largest_block_(largest_block), run_cost_(run_cost) {}

  int size() const { return static_cast<int>(rows_.size()); }

  // Copies what the model needs of the run's rows, from this one on.
  void add(const Run& run, int first_row);
  void drop(int count) { rows_.erase(rows_.begin(), rows_.begin() + count); }

  // The rows of the largest block that will be used.
  int full_block(const Graph& graph) const;
  // The signature with which to begin, so that all of the backlog, which starts at `start`, costs least.
  Signature& next_block(const Graph& graph, int start) const;
  // Computes as many rows as `block` takes, into the cache tensors of the engine's run, and gives their number.
  int compute(const Run& engine, Signature& block, int start);

 private:
  struct Row {
    // In the order of the signature's inputs.
    std::vector<std::byte> contents;
    std::vector<int> windows;
  };

  struct Plan {
    int cost, first_block;
  };

  Plan plan(const Graph& graph, int start, int rows) const;
  void fill(const Run& own, int start, int count) const;

  int largest_block_, run_cost_;
  std::deque<Row> rows_;
};

}  // namespace cache
