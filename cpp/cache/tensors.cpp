#include "tensors.h"

#include <cstring>

#include "pages.h"

namespace cache {
namespace {

// A large, finite number in every type of element.
constexpr int kNonsense = 0x42;
// Transposed values lie in lines that are far apart, which the processor does not foresee.
constexpr size_t kLinesAhead = 8;

}  // namespace

Tensors::Tensors(const Run& run) : graph_(&run.graph) {
  for (const Strip& strip : graph_->strips) addresses_.push_back(run.input(strip.name));
}

void Tensors::each_stretch(size_t page_bytes, int from, int to, auto action) const {
  if (page_bytes != graph_->row_bytes * Page::kRows) throw std::runtime_error("a page does not fit its key");
  size_t strip_offset = 0;
  for (size_t index = 0; index < addresses_.size(); ++index) {
    const auto& [_, lines, slots, width] = graph_->strips[index];
    for (auto position = static_cast<size_t>(from); position < static_cast<size_t>(to);) {
      const size_t slot = position % slots;
      const size_t count = std::min(to - position, slots - slot);
      for (size_t line = 0; line < lines; ++line) {
        std::byte* live = addresses_[index] + (line * slots + slot) * width;
        if (line + kLinesAhead < lines) __builtin_prefetch(live + kLinesAhead * slots * width);
        action(strip_offset + (line * Page::kRows + position % Page::kRows) * width, live, count * width);
      }
      position += count;
    }
    strip_offset += lines * Page::kRows * width;
  }
}

void Tensors::save(std::span<std::byte> page, int from, int to) const {
  each_stretch(page.size(), from, to,
               [&](size_t offset, const std::byte* live, size_t bytes) { std::memcpy(&page[offset], live, bytes); });
}

void Tensors::restore(Bytes page, int from, int to) const {
  each_stretch(page.size(), from, to,
               [&](size_t offset, std::byte* live, size_t bytes) { std::memcpy(live, &page[offset], bytes); });
}

void Tensors::spoil(int positions) const {
  for (size_t index = 0; index < addresses_.size(); ++index) {
    const auto& [_, lines, slots, width] = graph_->strips[index];
    for (size_t line = 0; line < lines; ++line) {
      std::memset(addresses_[index] + line * slots * width, kNonsense, std::min<size_t>(positions, slots) * width);
    }
  }
}

}  // namespace cache
