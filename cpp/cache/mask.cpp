#include "mask.h"

#include <cfloat>

namespace cache {
namespace {

// What the engine adds to the score of a hidden position.
constexpr float kHidden = -0.7F * FLT_MAX;

// std::count counts in 64 bits, which vector instructions do several times slower.
template <typename T>
int count_of(const T* values, int length, T wanted) {
  int count = 0;
  for (int at = 0; at < length; ++at) count += values[at] == wanted ? 1 : 0;
  return count;
}

}  // namespace

Mask::Mask(const Run& run, const std::string& name)
    : values_(run.input(name)),
      boolean_(run.signature.inputs.at(name).type.element == litert::kBool),
      length_(run.signature.inputs.at(name).length()),
      span_(run.graph.span(name)),
      start_(run.start()),
      count_(run.count()) {}

auto Mask::with_row(int row, auto action) const {
  const size_t at = static_cast<size_t>(row) * length_;
  return boolean_ ? action(reinterpret_cast<uint8_t*>(values_) + at, uint8_t{1}, uint8_t{0})
                  : action(reinterpret_cast<float*>(values_) + at, 0.F, kHidden);
}

void Mask::each_stretch(int row, int window, auto action) const {
  const int end = start_ + row + 1;
  // A mask that is longer than its ring has the columns for the run's own rows after the ring's.
  const int split = length_ > span_ ? std::max(start_, end - window) : end;
  for (int position = end - window; position < split;) {
    const int count = std::min(split - position, span_ - position % span_);
    action(position % span_, count);
    position += count;
  }
  if (split < end) action(span_ + split - start_, end - split);
}

int Mask::window(int row) const {
  // Slots past the run's end hold no row yet, and reading their columns would make the context's size cost time.
  const int columns = length_ > span_ ? length_ : std::min(length_, start_ + count_);
  return with_row(row, [&](auto* values, auto seen, auto hidden) {
    const int window = count_of(values, columns, seen);
    if (window > std::min(span_, start_ + row + 1) || count_of(values, columns, hidden) != columns - window) return 0;
    int within = 0;
    each_stretch(row, window, [&](int first, int count) { within += count_of(values + first, count, seen); });
    return within == window ? window : 0;
  });
}

void Mask::set_window(int row, int window) const {
  with_row(row, [&](auto* values, auto seen, auto hidden) {
    std::fill_n(values, length_, hidden);
    each_stretch(row, window, [&](int first, int count) { std::fill_n(values + first, count, seen); });
  });
}

}  // namespace cache
