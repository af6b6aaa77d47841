#include "match.h"

#include <algorithm>
#include <string_view>

#include "../math/kernels.h"

namespace kernels {
namespace {

// a bᵀ: a plain operator, or a composite that stands for one.
bool is_product(const Op* op) {
  if (op == nullptr) return false;
  if (op->code == tflite::kComposite) return std::string_view(op->first_option<const char*>()) == "odml.runtime_bmm";
  using Transposes = std::array<bool, 2>;
  return op->code == tflite::kBatchMatmul && op->first_option<Transposes>() == Transposes{false, true};
}

struct Masking {
  const Op* op;
  int scores, mask;
};

// Floats that are added to the scores, or bools that choose between a score and a very low number.
std::optional<Masking> match_masking(const Graph& graph, int masked) {
  if (const Op* add = graph.private_maker(masked, tflite::kAdd); add != nullptr && add->first_option<int>() == 0) {
    if (graph.tensor(add->inputs[1]).type == tflite::kFloat32) return Masking{add, add->inputs[0], add->inputs[1]};
  }
  const Op* select = graph.private_maker(masked, tflite::kSelect);
  if (select == nullptr || graph.number(select->inputs[2]).value_or(0) > -1e4F) return std::nullopt;
  return Masking{select, select->inputs[1], select->inputs[0]};
}

bool is_cache(const tflite::Tensor& tensor) {
  return tensor.type == tflite::kFloat32 || (tensor.type == tflite::kInt8 && tensor.scale > 0 && tensor.zero == 0);
}

bool has_shape(const Graph& graph, int tensor, const std::array<int, 4>& shape) {
  return std::ranges::equal(graph.shape(tensor), shape);
}

bool kernel_takes(const Graph& graph, const AttentionMatch& match) {
  const auto q = graph.shape(match.q);
  if (q.size() != 4) return false;
  const int heads = q[1];
  const int depth = q[3];
  const int slots = graph.width(match.v);
  const auto type = [&](int tensor) { return graph.tensor(tensor).type; };
  return q[0] == 1 && has_shape(graph, match.k, {1, heads, slots, depth}) &&
         has_shape(graph, match.v, {1, heads, depth, slots}) &&
         (has_shape(graph, match.mask, {1, 1, q[2], slots}) || has_shape(graph, match.mask, {1, 1, 1, slots})) &&
         type(match.q) == tflite::kFloat32 && type(match.out) == tflite::kFloat32 && type(match.k) == type(match.v) &&
         is_cache(graph.tensor(match.k)) && is_cache(graph.tensor(match.v)) && Attention::takes(depth, slots);
}

std::optional<AttentionMatch> match_from_end(const Graph& graph, const Op& mix) {
  if (!is_product(&mix)) return std::nullopt;
  const Op* softmax = graph.private_maker(mix.inputs[0], tflite::kSoftmax);
  if (softmax == nullptr || softmax->first_option<float>() != 1) return std::nullopt;
  const std::optional<Masking> masking = match_masking(graph, softmax->inputs[0]);
  if (!masking || graph.readers(masking->scores).size() != 1) return std::nullopt;
  const Op* score = graph.maker(masking->scores);
  if (!is_product(score)) return std::nullopt;

  AttentionMatch match{score->inputs[0], score->inputs[1], mix.inputs[1], mix.outputs[0], masking->mask, {}, {}};
  if (!kernel_takes(graph, match)) return std::nullopt;
  match.ops = {score->index, masking->op->index, softmax->index, mix.index};
  match.origin = trace_mask(graph, match.mask);
  const std::array rows_of_head{graph.shape(match.q)[2], graph.width(match.mask)};
  for (Condition& condition : match.origin.conditions) {
    condition.rows = repeat_rows(condition.rows, graph.shape(match.mask), rows_of_head);
  }
  return match;
}

bool kernel_takes(const Graph& graph, const Op& layer) {
  const tflite::Tensor& weights = graph.tensor(layer.inputs[1]);
  const bool is_bare = (layer.inputs.size() < 3 || layer.inputs[2] < 0) && layer.first_option<int>() == 0;
  if (!is_bare || weights.type != tflite::kInt8 || !graph.is_constant(layer.inputs[1]) ||
      weights.quantisation != tflite::Tensor::kAffine || weights.dims->size != 2) {
    return false;
  }
  const int outputs = graph.rows(layer.inputs[1]);
  const int inputs = graph.width(layer.inputs[1]);
  return graph.tensor(layer.inputs[0]).type == tflite::kFloat32 && graph.width(layer.inputs[0]) == inputs &&
         graph.tensor(layer.outputs[0]).type == tflite::kFloat32 && weights.affine->scales->size == outputs &&
         std::ranges::all_of(weights.affine->zeros->items(), [](int zero) { return zero == 0; }) &&
         Dense::takes(inputs, outputs);
}

}  // namespace

std::vector<AttentionMatch> match_attention(const Graph& graph) {
  std::vector<AttentionMatch> matches;
  for (const Op& op : graph.ops()) {
    if (std::optional<AttentionMatch> match = match_from_end(graph, op)) matches.push_back(std::move(*match));
  }
  return matches;
}

std::vector<DenseMatch> match_dense(const Graph& graph) {
  std::vector<DenseMatch> matches;
  for (const Op& op : graph.ops()) {
    if (op.code != tflite::kFullyConnected || !kernel_takes(graph, op)) continue;
    matches.push_back({op.inputs[0], op.inputs[1], op.outputs[0], op.index});
  }
  return matches;
}

std::set<int> needless_ops(const Graph& graph, const std::vector<AttentionMatch>& matches) {
  std::set<int> builders;
  std::set<int> unread;
  for (const AttentionMatch& match : matches) {
    builders.insert(match.origin.ops.begin(), match.origin.ops.end());
    if (!match.origin.ops.empty()) unread.insert(match.ops[1]);
  }
  std::set<int> needless;
  for (auto op = graph.ops().rbegin(); op != graph.ops().rend(); ++op) {
    const auto reads_nothing = [&](int reader) { return unread.contains(reader) || needless.contains(reader); };
    if (builders.contains(op->index) && std::ranges::all_of(graph.readers(op->outputs[0]), reads_nothing)) {
      needless.insert(op->index);
    }
  }
  return needless;
}

}  // namespace kernels
