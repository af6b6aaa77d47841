#include "graph.h"

#include <stdexcept>
#include <string_view>

namespace kernels {

Graph::Graph(tflite::Context* context) : context_(context) {
  tflite::Array<int>* plan = nullptr;
  if (context->get_plan(context, &plan) != 0) throw std::runtime_error("the graph has no plan");
  for (const int index : plan->items()) {
    tflite::Node* node = nullptr;
    tflite::Registration* kind = nullptr;
    if (context->get_node(context, index, &node, &kind) != 0) throw std::runtime_error("the graph lacks a node");
    for (const int output : node->outputs->items()) makers_[output] = ops_.size();
    for (const int input : node->inputs->items()) readers_[input].push_back(index);
    ops_.push_back({index, kind->code, node->inputs->items(), node->outputs->items(), node->options});
  }
}

int Graph::rows(int index) const {
  const auto lengths = shape(index);
  int count = 1;
  for (size_t axis = 0; axis + 1 < lengths.size(); ++axis) count *= lengths[axis];
  return count;
}

const Op* Graph::maker(int index) const {
  const auto found = makers_.find(index);
  return found == makers_.end() ? nullptr : &ops_[found->second];
}

const Op* Graph::private_maker(int index, tflite::Code code) const {
  const Op* op = maker(index);
  return op != nullptr && op->code == code && readers(index).size() == 1 ? op : nullptr;
}

const std::vector<int>& Graph::readers(int index) const {
  static const std::vector<int> none;
  const auto found = readers_.find(index);
  return found == readers_.end() ? none : found->second;
}

std::optional<float> Graph::number(int index) const {
  const bool is_number =
      is_constant(index) && tensor(index).type == tflite::kFloat32 && rows(index) * width(index) == 1;
  return is_number ? std::optional(*static_cast<const float*>(tensor(index).data)) : std::nullopt;
}

int Graph::positions() const {
  for (const auto& [index, _] : readers_) {
    if (index < 0 || !is_input(index) || tensor(index).type != tflite::kInt32 || tensor(index).name == nullptr)
      continue;
    if (std::string_view(tensor(index).name).find("input_pos") != std::string_view::npos) return index;
  }
  return -1;
}

}  // namespace kernels
