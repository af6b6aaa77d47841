#include "rows.h"

#include <utility>

#include "mask.h"
#include "page-files.h"

namespace cache {
namespace {

bool masks_are_windows(const Run& run, const std::string& name) {
  const Mask mask(run, name);
  for (int row = 0, count = run.count(); row < count; ++row) {
    if (mask.window(row) == 0) return false;
  }
  return true;
}

// The run's start, its end twice, and zeros.
bool parameters_are_plain(const Run& run, const std::string& name, const Port& port) {
  const std::span values(run.input<int32_t>(name), port.bytes() / sizeof(int32_t));
  return values.size() >= 3 && values[0] == run.start() && values[1] == values[2] &&
         std::all_of(values.begin() + 3, values.end(), [](int32_t value) { return value == 0; });
}

}  // namespace

Rows::Rows(Pages& pages, RowOptions options, std::function<void(int)> on_progress)
    : pages_(pages),
      options_(std::move(options)),
      on_progress_(std::move(on_progress)),
      backlog_(options_.largest_block, options_.run_cost) {}

std::string Rows::examine(const Run& run) const {
  if (!run.graph.obstacle.empty()) return run.graph.obstacle;
  if (!run.signature.prefills() && !run.signature.decodes()) return "the engine ran " + run.signature.name;
  for (const auto& [name, port] : run.signature.inputs) {
    if (run.input(name) == nullptr) return name + " is not in ordinary memory";
    if (port.role == Role::kCache && !run.writes_in_place(name)) return name + " is not written in place";
  }
  if (graph_ != nullptr && Tensors(run).addresses() != tensors_.addresses()) return "the KV cache has moved";
  if (run.start() != static_cast<int>(keys_.size()) || run.start() + run.count() > run.graph.slots) {
    return "the positions do not follow on";
  }
  for (const auto& [name, port] : run.signature.inputs) {
    if (port.role == Role::kMask && !masks_are_windows(run, name)) return name + " is not causal";
    if (port.role == Role::kParameters && !parameters_are_plain(run, name, port)) return name + " is not understood";
  }
  return "";
}

void Rows::prefill(const Run& run) {
  add_keys(run);
  restore();
  backlog_.add(run, std::max(0, written_ - run.start()));
  // A page on disk is found by its last key, so a whole page's keys are waited for.
  while (backlog_.size() >= std::max(backlog_.full_block(run.graph), Page::kRows)) compute_block(run);
}

void Rows::catch_up(const Run& run) {
  while (backlog_.size() > 0) compute_block(run);
  if (graph_ != nullptr) prepare_to_write(run.signature.inputs.contains("input_pos") ? run.signature.rows() : 1);
}

void Rows::follow(const Run& run) {
  add_keys(run);
  written_ = static_cast<int>(keys_.size());
}

void Rows::finish(bool undisturbed) {
  if (graph_ == nullptr) return;
  keep();
  if (!undisturbed || graph_->ring != graph_->slots) return;
  graph_->resident.assign(keys_.begin(), keys_.begin() + written_);
  graph_->resident_in = tensors_.addresses();
}

void Rows::add_keys(const Run& run) {
  if (graph_ == nullptr) {
    graph_ = &run.graph;
    tensors_ = Tensors(run);
    root_ = chain(options_.root, std::as_bytes(std::span(graph_->description)));
    resident_ = std::exchange(graph_->resident, {});
    if (graph_->resident_in != tensors_.addresses()) resident_.clear();
  }
  std::vector<Bytes> first_rows;
  for (const auto& [name, port] : run.signature.inputs) {
    if (port.role == Role::kContent) first_rows.emplace_back(run.input(name), port.bytes() / run.signature.rows());
  }
  for (int row = 0, count = run.count(); row < count; ++row) {
    Key key = keys_.empty() ? root_ : keys_.back();
    for (const Bytes first : first_rows) key = chain(key, {first.data() + row * first.size(), first.size()});
    keys_.push_back(key);
  }
}

// Only a prompt's beginning can be known, so this ends for good with the first row that is computed.
void Rows::restore() {
  const int before = written_;
  while (written_ == restored_ && written_ < static_cast<int>(keys_.size())) {
    const int start = written_ - written_ % Page::kRows;
    prepare_to_write(start + Page::kRows - written_);
    const auto [page, rows] = pages_.find({root_, keys_}, start);
    const int end = rows < Page::kRows && restore_from_disk(start) ? start + Page::kRows : start + rows;
    if (end <= written_) break;
    const bool is_there = end <= static_cast<int>(resident_.size()) && resident_[end - 1] == keys_[end - 1];
    if (end == start + rows && !is_there) tensors_.restore(page->data, written_, end);
    backlog_.drop(std::min(backlog_.size(), end - written_));
    written_ = restored_ = end;
  }
  if (written_ > before) on_progress_(written_);
}

bool Rows::restore_from_disk(int start) {
  const int end = start + Page::kRows;
  if (options_.folder.empty() || end > static_cast<int>(keys_.size())) return false;
  page_from_disk_.resize(graph_->row_bytes * Page::kRows);
  if (!page_files::read(options_.folder, keys_[end - 1], page_from_disk_)) return false;
  tensors_.restore(page_from_disk_, written_, end);
  return true;
}

void Rows::compute_block(const Run& run) {
  Signature& block = backlog_.next_block(run.graph, written_);
  prepare_to_write(block.rows());
  written_ += backlog_.compute(run, block, written_);
  on_progress_(written_);
}

void Rows::prepare_to_write(int rows) {
  if (graph_->ring == graph_->slots) return;
  const int oldest = written_ + rows - graph_->ring;
  // A page is written from its first row, which may come before the first that is new.
  if (oldest > offered_ - offered_ % Page::kRows) keep();
  oldest_ = std::max(oldest_, oldest);
}

void Rows::keep() {
  const Chain chain{root_, std::span(keys_).first(std::min(written_, options_.kept_rows))};
  kept_ = pages_.keep(chain, options_.holder, graph_->row_bytes, [&](Page& page, int from, int to) {
    if (from >= oldest_) tensors_.save(page.data, from, to);
    return from >= oldest_;
  });
  offered_ = written_;
}

}  // namespace cache
