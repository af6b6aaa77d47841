// The K/V rows of one request: those that are known are restored, the others are computed, and all are then kept.
#pragma once

#include <functional>

#include "backlog.h"
#include "pages.h"
#include "tensors.h"

namespace cache {

struct RowOptions {
  // Stands for the model, for all that changes its sums, and for who may share rows. Other roots share nothing.
  Key root;
  Holder holder;
  // Rows past this many are not kept.
  int kept_rows;
  // Where to look for pages that are not in memory, or empty.
  std::string folder;
  int largest_block, run_cost;
};

class Rows {
 public:
  // `on_progress` is called after each block with the rows that are done. It may throw, to stop the request.
  Rows(Pages& pages, RowOptions options, std::function<void(int)> on_progress);

  // Why this run's rows cannot be kept, or empty.
  std::string examine(const Run& run) const;
  // Takes over a run, which the engine must then be told is done.
  void prefill(const Run& run);
  // Computes all that is waiting. Any run that goes to LiteRT must come after this.
  void catch_up(const Run& run);
  // Notes a run that LiteRT has done.
  void follow(const Run& run);
  // Call last. `undisturbed` says that no other run will write to the engine's tensors in this request.
  void finish(bool undisturbed);

  int restored() const { return restored_; }
  // The rows that are in pages.
  Chain kept() const { return {root_, std::span(keys_).first(kept_)}; }

 private:
  void add_keys(const Run& run);
  void restore();
  bool restore_from_disk(int start);
  void compute_block(const Run& run);
  // A ring buffer's rows must be kept before new ones take their slots.
  void prepare_to_write(int rows);
  void keep();

  Pages& pages_;
  RowOptions options_;
  std::function<void(int)> on_progress_;
  Graph* graph_ = nullptr;
  Tensors tensors_;
  Backlog backlog_;
  Key root_{};
  // One for each position so far. The first `written_` are in the engine's tensors, and the rest in the backlog.
  std::vector<Key> keys_;
  // Those that an earlier request left in the tensors.
  std::vector<Key> resident_;
  std::vector<std::byte> page_from_disk_;
  int written_ = 0, restored_ = 0, kept_ = 0;
  // The first position that no ring has overwritten.
  int oldest_ = 0;
  // Where `written_` stood at the latest attempt to keep rows.
  int offered_ = 0;
};

}  // namespace cache
