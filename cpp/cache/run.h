// One run of a graph: by the engine, or by us in its place.
#pragma once

#include <span>
#include <stdexcept>

#include "graph.h"

namespace cache {

struct Run {
  Graph& graph;
  const Signature& signature;
  litert::Handle *inputs, *outputs, options;
  // Null unless the engine asked for an asynchronous run.
  bool* async;

  // Null if there is no such input, or it is not in ordinary memory.
  template <typename T = std::byte>
  T* input(const std::string& name) const {
    return reinterpret_cast<T*>(memory(signature.inputs, inputs, name));
  }

  bool writes_in_place(const std::string& name) const {
    return input(name) ==
           litert::host_memory(outputs[signature.outputs.at(name).index], signature.inputs.at(name).bytes());
  }

  std::span<float> logits() const {
    auto* values = reinterpret_cast<float*>(memory(signature.outputs, outputs, "logits"));
    if (values == nullptr || signature.outputs.at("logits").type.element != litert::kFloat32) {
      throw std::runtime_error("the logits are not floats in ordinary memory");
    }
    return {values, signature.outputs.at("logits").bytes() / sizeof(float)};
  }

  bool shows_positions() const { return input("input_pos") != nullptr; }
  int start() const { return input<int32_t>("input_pos")[0]; }

  // The rows that are not padding.
  int count() const {
    const int32_t* positions = input<int32_t>("input_pos");
    const int rows = signature.rows();
    int used = 1;
    while (used < rows && positions[used] == positions[0] + used) ++used;
    return used;
  }

  // Has LiteRT do the run.
  litert::Status pass() const {
    const size_t in = signature.inputs.size();
    const size_t out = signature.outputs.size();
    return async == nullptr
               ? litert::RunCompiledModelWithOptions(graph.compiled, signature.index, in, inputs, out, outputs, options)
               : litert::RunCompiledModelAsyncWithOptions(graph.compiled, signature.index, in, inputs, out, outputs,
                                                          async, options);
  }

  // Tells the engine that there is nothing to wait for.
  void skip() const {
    if (async != nullptr) *async = false;
  }

 private:
  static std::byte* memory(const Ports& ports, litert::Handle* buffers, const std::string& name) {
    const auto port = ports.find(name);
    return port == ports.end() ? nullptr : litert::host_memory(buffers[port->second.index], port->second.bytes());
  }
};

}  // namespace cache
