// The parts of TensorFlow Lite's C structures that a delegate needs. Fields that are not used keep their place.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace tflite {

// A count, followed in memory by that many items.
template <typename T>
struct Array {
  int size;

  std::span<const T> items() const { return {reinterpret_cast<const T*>(this + 1), static_cast<size_t>(size)}; }
};

enum Type : int { kFloat32 = 1, kInt32 = 2, kBool = 6, kInt8 = 9 };

struct AffineQuantisation {
  Array<float>* scales;
  Array<int>* zeros;
  int axis;
};

struct Tensor {
  Type type;
  void* data;
  Array<int>* dims;
  // Of a tensor that has one scale for all its values.
  float scale;
  int zero;
  int allocation;
  size_t bytes;
  void* allocator;
  const char* name;
  std::array<void*, 2> delegation;
  int quantisation;
  AffineQuantisation* affine;
  std::array<void*, 2> sparsity_and_signature;

  static constexpr int kFromFile = 1, kAffine = 1;
};
static_assert(sizeof(Tensor) == 112);

struct Node {
  Array<int>*inputs, *outputs, *intermediates, *temporaries;
  void* user_data;
  const void* options;
};

enum Code : int32_t {
  kAdd = 0,
  kConcatenation = 2,
  kFullyConnected = 9,
  kReshape = 22,
  kSoftmax = 25,
  kDelegate = 51,
  kCast = 53,
  kLess = 58,
  kGreaterEqual = 62,
  kNotEqual = 72,
  kLogicalAnd = 86,
  kSelect = 123,
  kBatchMatmul = 126,
  kComposite = 206,
};

struct Context;

struct Registration {
  void* (*init)(Context*, const char* partition, size_t);
  void (*free)(Context*, void* user_data);
  int (*prepare)(Context*, Node*);
  int (*invoke)(Context*, Node*);
  void* profiling;
  Code code;
  const char* name;
  int version;
  void *external, *async;
  uint64_t in_place;
};

struct Delegate {
  void* data;
  int (*prepare)(Context*, Delegate*);
  std::array<void*, 3> buffer_functions;
  int64_t flags;
  void* builder;
};

// Nodes that run as one, with none of another's between them.
struct Partition {
  Delegate* delegate;
  Array<int>*nodes, *inputs, *outputs;
};

struct Context {
  size_t tensor_count;
  int (*get_plan)(Context*, Array<int>**);
  Tensor* tensors;
  std::array<void*, 4> unused;
  int (*get_node)(Context*, int, Node**, Registration**);
  int (*replace_nodes)(Context*, Registration, const Array<int>*, Delegate*);
};

}  // namespace tflite
