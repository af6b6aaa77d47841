// A graph's operators, with the questions that matching a pattern asks of them. Tensors are known by their index.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "tflite.h"

namespace kernels {

struct Op {
  int index;
  tflite::Code code;
  std::span<const int> inputs, outputs;
  // The struct that TensorFlow Lite has for this kind of operator.
  const void* options;

  template <typename T>
  T first_option() const {
    return *static_cast<const T*>(options);
  }
};

class Graph {
 public:
  // Throws if the context cannot list its nodes.
  explicit Graph(tflite::Context* context);

  // In the order in which they run.
  const std::vector<Op>& ops() const { return ops_; }
  const tflite::Tensor& tensor(int index) const { return context_->tensors[index]; }
  std::span<const int> shape(int index) const { return tensor(index).dims->items(); }
  // The length of the last axis, and the number of rows of that length.
  int width(int index) const { return shape(index).empty() ? 1 : shape(index).back(); }
  int rows(int index) const;

  const Op* maker(int index) const;
  // Null unless an operator of this kind makes the tensor, and just one reads it.
  const Op* private_maker(int index, tflite::Code code) const;
  const std::vector<int>& readers(int index) const;

  bool is_constant(int index) const { return tensor(index).allocation == tflite::Tensor::kFromFile; }
  bool is_input(int index) const { return maker(index) == nullptr && !is_constant(index); }
  // The value of a constant that is one float.
  std::optional<float> number(int index) const;
  // The input that holds each token's position, or -1.
  int positions() const;

 private:
  tflite::Context* context_;
  std::vector<Op> ops_;
  std::map<int, size_t> makers_;
  // By Op::index.
  std::map<int, std::vector<int>> readers_;
};

}  // namespace kernels
