#include "signature.h"

namespace cache {
namespace {

using litert::check;
using litert::Handle;

Role role_of(const std::string& name) {
  if (name == "tokens" || name == "embeddings" || name == "per_layer_embeddings") return Role::kContent;
  if (name == "mask" || name == "local_mask") return Role::kMask;
  if (name == "input_pos") return Role::kPositions;
  if (name == "param_tensor") return Role::kParameters;
  if (name.starts_with("kv_cache_k_") || name.starts_with("kv_cache_v_")) return Role::kCache;
  if (name.starts_with("kv_cache_c_") || name.starts_with("kv_cache_r_")) return Role::kRecurrent;
  return Role::kOther;
}

size_t bytes_of(litert::Element element) {
  switch (element) {
    case litert::kFloat32:
    case litert::kInt32:
      return 4;
    case litert::kFloat16:
    case litert::kInt16:
      return 2;
    case litert::kInt8:
    case litert::kBool:
      return 1;
  }
  return 0;
}

Ports read_ports(Handle signature, auto* get_count, auto* get_name, auto* get_tensor) {
  size_t count = 0;
  check(get_count(signature, &count));
  Ports ports;
  for (size_t index = 0; index < count; ++index) {
    const char* name = nullptr;
    Handle tensor = nullptr;
    litert::TensorType type{};
    check(get_name(signature, index, &name));
    check(get_tensor(signature, index, &tensor));
    check(litert::GetRankedTensorType(tensor, &type));
    ports[name] = {index, role_of(name), type, nullptr};
  }
  return ports;
}

Signature read_signature(Handle model, Handle compiled, size_t index) {
  using namespace litert;
  Handle handle = nullptr;
  const char* name = nullptr;
  check(GetModelSignature(model, index, &handle));
  check(GetSignatureKey(handle, &name));
  Signature signature{
      index, name, read_ports(handle, GetNumSignatureInputs, GetSignatureInputName, GetSignatureInputTensorByIndex),
      read_ports(handle, GetNumSignatureOutputs, GetSignatureOutputName, GetSignatureOutputTensorByIndex)};
  // The file has a placeholder for the context's size.
  for (auto& [_, port] : signature.inputs) {
    check(GetCompiledModelInputTensorLayout(compiled, index, port.index, &port.type.layout));
  }
  return signature;
}

}  // namespace

size_t Port::bytes(int axis) const {
  size_t size = type.layout.strided ? 0 : bytes_of(type.element);
  for (; axis < rank(); ++axis) size *= std::max(dim(axis), 0);
  return size;
}

std::vector<Signature> read_signatures(Handle model, Handle compiled) {
  size_t count = 0;
  check(litert::GetNumModelSignatures(model, &count));
  std::vector<Signature> signatures;
  for (size_t index = 0; index < count; ++index) signatures.push_back(read_signature(model, compiled, index));
  return signatures;
}

}  // namespace cache
