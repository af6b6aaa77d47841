#include "mask.h"

#include <algorithm>
#include <numeric>

namespace kernels {
namespace {

using Conditions = std::optional<std::vector<Condition>>;

std::vector<int> counting(int count) {
  std::vector<int> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

class Tracer {
 public:
  std::set<int> ops;

  Tracer(const Graph& graph, int mask)
      : graph_(graph), slots_(graph.width(mask)), boolean_(graph.tensor(mask).type == tflite::kBool) {}

  Conditions trace(int tensor) {
    if (graph_.width(tensor) != slots_) return std::nullopt;
    const Op* op = graph_.maker(tensor);
    if (op == nullptr) {
      const bool is_mask = graph_.is_input(tensor) && (graph_.tensor(tensor).type == tflite::kBool) == boolean_;
      return is_mask ? Conditions({{Condition::kListed, tensor, 0, counting(graph_.rows(tensor))}}) : std::nullopt;
    }
    ops.insert(op->index);
    const int first = op->inputs[0];
    switch (op->code) {
      case tflite::kReshape:
        return trace(first);
      // Exporters turn bools into floats in order to repeat them, and then back.
      case tflite::kCast:
        return boolean_ ? trace(first) : std::nullopt;
      case tflite::kNotEqual:
        return boolean_ && graph_.number(op->inputs[1]) == 0.F ? repeated(first, tensor) : std::nullopt;
      // Once for each of the query heads that share a key head.
      case tflite::kConcatenation:
        return std::ranges::count(op->inputs, first) == std::ssize(op->inputs) ? repeated(first, tensor) : std::nullopt;
      case tflite::kLogicalAnd:
        return both(repeated(first, tensor), repeated(op->inputs[1], tensor));
      // A sliding window: position >= slot, and position < slot + its size.
      case tflite::kGreaterEqual:
        return comparison(Condition::kUpTo, *op);
      case tflite::kLess:
        return comparison(Condition::kAfter, *op);
      default:
        return std::nullopt;
    }
  }

 private:
  Conditions repeated(int part, int whole) {
    Conditions conditions = trace(part);
    if (!conditions) return std::nullopt;
    for (Condition& condition : *conditions) {
      condition.rows = repeat_rows(condition.rows, graph_.shape(part), graph_.shape(whole));
    }
    return conditions;
  }

  static Conditions both(Conditions first, const Conditions& second) {
    if (!first || !second) return std::nullopt;
    first->insert(first->end(), second->begin(), second->end());
    return std::ranges::count(*first, Condition::kListed, &Condition::kind) > 1 ? std::nullopt : first;
  }

  // Of a column of positions with a constant row that counts up.
  Conditions comparison(Condition::Kind kind, const Op& op) const {
    const int column = op.inputs[0];
    const int limits = op.inputs[1];
    int source = column;
    while (graph_.maker(source) != nullptr && graph_.maker(source)->code == tflite::kReshape) {
      source = graph_.maker(source)->inputs[0];
    }
    if (source != graph_.positions() || graph_.width(column) != 1 || !graph_.is_constant(limits) ||
        graph_.tensor(limits).type != tflite::kInt32 || graph_.rows(limits) != 1) {
      return std::nullopt;
    }
    const std::span values(static_cast<const int32_t*>(graph_.tensor(limits).data), static_cast<size_t>(slots_));
    if (std::ranges::adjacent_find(values, [](int32_t a, int32_t b) { return b != a + 1; }) != values.end()) {
      return std::nullopt;
    }
    return Conditions({{kind, source, -values[0], counting(graph_.rows(column))}});
  }

  const Graph& graph_;
  int slots_;
  bool boolean_;
};

}  // namespace

MaskOrigin trace_mask(const Graph& graph, int mask) {
  Tracer tracer(graph, mask);
  if (Conditions conditions = tracer.trace(mask)) return {std::move(*conditions), std::move(tracer.ops)};
  return {{{Condition::kListed, mask, 0, counting(graph.rows(mask))}}, {}};
}

std::vector<int> repeat_rows(const std::vector<int>& rows, std::span<const int> from, std::span<const int> to) {
  // From the innermost axis outwards, as broadcasting aligns them.
  std::vector<int> indices{0};
  int stride = 1;
  for (size_t back = 2; back <= to.size(); ++back) {
    const int given = back <= from.size() ? from[from.size() - back] : 1;
    std::vector<int> wider;
    for (int index = 0; index < to[to.size() - back]; ++index) {
      for (const int inner : indices) wider.push_back(index % given * stride + inner);
    }
    indices = std::move(wider);
    stride *= given;
  }
  for (int& index : indices) index = rows[index];
  return indices;
}

}  // namespace kernels
