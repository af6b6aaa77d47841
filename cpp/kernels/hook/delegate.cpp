#include "delegate.h"

#include <algorithm>
#include <cstring>
#include <memory>
#include <stdexcept>
#include <variant>

#include "../../engine/library.h"
#include "../graph/match.h"
#include "queries.h"

namespace kernels {
namespace {

using tflite::Tensor;

// The layers that have the same mask share its queries. The first of them to run lists them.
struct AttentionStep {
  AttentionMatch match;
  std::shared_ptr<std::vector<Query>> queries;
  bool lists_queries;
};

struct DenseStep {
  DenseMatch match;
  // The input of positions, if the layer has a row for each of them, and otherwise -1.
  int positions;
  bool same_input;
};

using Step = std::variant<AttentionStep, DenseStep>;

// What one partition runs.
struct Program {
  const Kernels* kernels;
  Pool pool;
  std::vector<Step> steps;
};

// One graph's steps, while TensorFlow Lite divides them into partitions. It makes those in the order in which they run.
struct Handover {
  Program shared;
  // By the last of their operators.
  std::map<int, Step> steps;
  // By the mask, and the rows of queries that it is for.
  std::map<std::pair<int, size_t>, std::shared_ptr<std::vector<Query>>> queries_by_mask;
  bool is_torn = false;
};

template <typename T>
T* data_of(const Tensor& tensor) {
  return static_cast<T*>(tensor.data);
}

void run(const Program& program, const Tensor* tensors, const AttentionStep& step) {
  const AttentionMatch& match = step.match;
  const auto shape = tensors[match.q].dims->items();
  const Tensor& k = tensors[match.k];
  const Tensor& v = tensors[match.v];
  const int slots = v.dims->items().back();
  if (step.lists_queries) *step.queries = list_queries(tensors, match.origin.conditions, slots);
  const bool quantised = k.type == tflite::kInt8;
  program.kernels->attend({.q = data_of<float>(tensors[match.q]),
                           .out = data_of<float>(tensors[match.out]),
                           .k = k.data,
                           .v = v.data,
                           .quantised = quantised,
                           .k_scale = quantised ? k.scale : 1,
                           .v_scale = quantised ? v.scale : 1,
                           .heads = shape[1],
                           .rows = shape[2],
                           .depth = shape[3],
                           .slots = slots,
                           .queries = step.queries->data(),
                           .query_count = static_cast<int>(step.queries->size()),
                           .boolean_mask = tensors[match.mask].type == tflite::kBool},
                          program.pool);
}

void run(const Program& program, const Tensor* tensors, const DenseStep& step) {
  const Tensor& weights = tensors[step.match.weights];
  const Tensor& out = tensors[step.match.out];
  const int outputs = weights.dims->items()[0];
  const size_t row_bytes = outputs * sizeof(float);
  const int rows = step.positions < 0 ? static_cast<int>(out.bytes / row_bytes) : count_tokens(tensors[step.positions]);
  program.kernels->multiply({.in = data_of<float>(tensors[step.match.in]),
                             .out = data_of<float>(out),
                             .weights = data_of<int8_t>(weights),
                             .scales = weights.affine->scales->items().data(),
                             .rows = rows,
                             .inputs = weights.dims->items()[1],
                             .outputs = outputs,
                             .same_input = step.same_input},
                            program.pool);
  // Padding is not computed. It must still be finite, since it goes into the KV cache.
  std::memset(data_of<std::byte>(out) + rows * row_bytes, 0, out.bytes - rows * row_bytes);
}

int invoke(tflite::Context* context, tflite::Node* node) {
  const auto& program = *static_cast<const Program*>(node->user_data);
  return -attempt([&] {
    for (const Step& step : program.steps) {
      std::visit([&](const auto& each) { run(program, context->tensors, each); }, step);
    }
  });
}

void add_step(Handover& handover, Program& program, std::span<const int> partition, Step step) {
  if (auto* attention = std::get_if<AttentionStep>(&step)) {
    // In another partition, its inputs might be gone by the time it runs.
    handover.is_torn |= std::ranges::find(partition, attention->match.ops[0]) == partition.end();
    auto& queries =
        handover.queries_by_mask[{attention->match.mask, attention->match.origin.conditions[0].rows.size()}];
    attention->lists_queries = queries == nullptr;
    if (queries == nullptr) queries = std::make_shared<std::vector<Query>>();
    attention->queries = queries;
  } else if (const auto* last = program.steps.empty() ? nullptr : std::get_if<DenseStep>(&program.steps.back())) {
    std::get<DenseStep>(step).same_input = last->match.in == std::get<DenseStep>(step).match.in;
  }
  program.steps.push_back(std::move(step));
}

// Graphs are prepared one at a time on each thread.
thread_local Handover* handover = nullptr;

void* create_program(tflite::Context* /*context*/, const char* description, size_t /*size*/) {
  const auto nodes = reinterpret_cast<const tflite::Partition*>(description)->nodes->items();
  auto program = std::make_unique<Program>(handover->shared);
  for (const int node : nodes) {
    if (auto step = handover->steps.extract(node)) add_step(*handover, *program, nodes, std::move(step.mapped()));
  }
  return program.release();
}

void replace(tflite::Context* context, const std::set<int>& nodes, Handover& steps) {
  static tflite::Delegate delegate{};
  tflite::Registration registration{};
  registration.init = create_program;
  registration.free = [](tflite::Context*, void* program) { delete static_cast<Program*>(program); };
  registration.prepare = [](tflite::Context*, tflite::Node*) { return 0; };
  registration.invoke = invoke;
  registration.code = tflite::kDelegate;
  registration.name = "GatewayKernels";
  registration.version = 1;
  std::vector<int> array{static_cast<int>(nodes.size())};
  array.insert(array.end(), nodes.begin(), nodes.end());
  handover = &steps;
  const int status =
      context->replace_nodes(context, registration, reinterpret_cast<tflite::Array<int>*>(array.data()), &delegate);
  handover = nullptr;
  if (status != 0 || steps.is_torn || !steps.steps.empty()) throw std::runtime_error("the graph could not be divided");
}

}  // namespace

Taken take_nodes(tflite::Context* context, const Choice& choice, const Pool& pool) {
  const Graph graph(context);
  const int positions = graph.positions();
  // Any other graph is an embedder's, an encoder's, or the body of a composite.
  if (positions < 0) return {};
  const std::vector<AttentionMatch> attention = match_attention(graph);
  const std::vector<DenseMatch> dense = match_dense(graph);

  Handover steps{{choice.kernels, pool, {}}, {}, {}};
  std::set<int> nodes = needless_ops(graph, attention);
  for (const AttentionMatch& match : attention) {
    nodes.insert(match.ops.begin(), match.ops.end());
    steps.steps.emplace(match.ops.back(), AttentionStep{match, nullptr, false});
  }
  for (const DenseMatch& match : dense) {
    if (!choice.takes_dense) break;
    nodes.insert(match.op);
    const bool has_tokens = graph.rows(match.in) == graph.rows(positions) * graph.width(positions);
    steps.steps.emplace(match.op, DenseStep{match, has_tokens ? positions : -1, false});
  }
  const auto left = std::ranges::count_if(graph.ops(), [&](const Op& op) {
    if (op.code != tflite::kSoftmax || nodes.contains(op.index)) return false;
    // Some graphs put the scores for the run's own tokens after those for the cache.
    const int beyond = graph.width(op.inputs[0]) - choice.context_tokens;
    return beyond == 0 || beyond == graph.width(positions);
  });
  const auto dense_left = std::ranges::count(graph.ops(), tflite::kFullyConnected, &Op::code) - std::ssize(dense);
  if (!nodes.empty()) replace(context, nodes, steps);
  return {static_cast<int>(attention.size()), static_cast<int>(dense.size()), static_cast<int>(left),
          static_cast<int>(dense_left)};
}

}  // namespace kernels
