#include "queries.h"

#include <algorithm>
#include <tuple>

namespace kernels {
namespace {

// A score that is lowered this far has no weight left.
constexpr float kLowest = -1e4F;

bool is_hidden(uint8_t seen) { return seen == 0; }
bool is_hidden(float added) { return added <= kLowest; }
bool is_neutral(uint8_t seen) { return seen != 0; }
bool is_neutral(float added) { return added == 0; }

// Without an early exit, so that it becomes vector instructions.
template <typename T>
bool holds_for_all(const T* values, int count, bool (*test)(T)) {
  uint8_t failed = 0;
  for (int at = 0; at < count; ++at) failed |= static_cast<uint8_t>(!test(values[at]));
  return failed == 0;
}

template <typename T>
Query read_row(const T* mask, int slots) {
  constexpr int kStride = 256;
  int to = slots;
  while (to >= kStride && holds_for_all<T>(mask + to - kStride, kStride, is_hidden)) to -= kStride;
  while (to > 0 && is_hidden(mask[to - 1])) --to;
  int from = 0;
  while (from < to && is_hidden(mask[from])) ++from;
  return {0, from, to, holds_for_all<T>(mask + from, to - from, is_neutral) ? nullptr : mask};
}

// What each of the source's rows, or each position, lets through.
std::vector<Query> read_source(const tflite::Tensor& source, const Condition& condition, int slots) {
  std::vector<Query> seen(*std::ranges::max_element(condition.rows) + 1);
  const int count = condition.kind == Condition::kListed ? static_cast<int>(seen.size()) : count_tokens(source);
  for (int row = 0; row < count; ++row) {
    if (condition.kind == Condition::kListed) {
      const size_t at = static_cast<size_t>(row) * slots;
      seen[row] = source.type == tflite::kBool ? read_row(static_cast<const uint8_t*>(source.data) + at, slots)
                                               : read_row(static_cast<const float*>(source.data) + at, slots);
    } else {
      const int edge = std::clamp(static_cast<const int32_t*>(source.data)[row] + condition.shift + 1, 0, slots);
      seen[row] = condition.kind == Condition::kUpTo ? Query{0, 0, edge, nullptr} : Query{0, edge, slots, nullptr};
    }
  }
  return seen;
}

}  // namespace

int count_tokens(const tflite::Tensor& positions) {
  const std::span values(static_cast<const int32_t*>(positions.data), positions.bytes / sizeof(int32_t));
  const auto last = std::ranges::adjacent_find(values, std::greater_equal<>());
  return static_cast<int>(last == values.end() ? values.size() : last - values.begin() + 1);
}

std::vector<Query> list_queries(const tflite::Tensor* tensors, const std::vector<Condition>& conditions, int slots) {
  std::vector<Query> queries(conditions.front().rows.size());
  for (size_t row = 0; row < queries.size(); ++row) queries[row] = {static_cast<int>(row), 0, slots, nullptr};
  for (const Condition& condition : conditions) {
    const std::vector<Query> seen = read_source(tensors[condition.source], condition, slots);
    for (Query& query : queries) {
      const Query& limit = seen[condition.rows[query.row]];
      query.from = std::max(query.from, limit.from);
      query.to = std::min(query.to, limit.to);
      if (limit.mask != nullptr) query.mask = limit.mask;
    }
  }
  std::erase_if(queries, [](const Query& query) { return query.from >= query.to; });
  std::ranges::sort(queries, {}, [](const Query& query) { return std::tuple(query.to, query.from, query.row); });
  return queries;
}

}  // namespace kernels
