// The part of LiteRT's C API that the cache uses. LiteRT runs the graphs, and the engine calls it through a table.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace litert {

using Handle = void*;
enum Status : int { kOk = 0, kFailed = 3, kCancelled = 100 };
enum Element : int { kFloat32 = 1, kInt32 = 2, kBool = 6, kInt16 = 7, kInt8 = 9, kFloat16 = 10 };

struct Layout {
  unsigned rank : 7, strided : 1;
  std::array<int32_t, 8> dims;
  std::array<uint32_t, 8> strides;
};

struct TensorType {
  Element element;
  Layout layout;
};
static_assert(sizeof(TensorType) == 72);

// Each is `LiteRtNAME` in the library.
#define LITERT_FUNCTIONS(F)                                                                                    \
  F(Status, CreateCompiledModel, Handle, Handle, Handle, Handle*)                                              \
  F(void, DestroyCompiledModel, Handle)                                                                        \
  F(Status, RunCompiledModel, Handle, size_t, size_t, Handle*, size_t, Handle*)                                \
  F(Status, RunCompiledModelWithOptions, Handle, size_t, size_t, Handle*, size_t, Handle*, Handle)             \
  F(Status, RunCompiledModelAsyncWithOptions, Handle, size_t, size_t, Handle*, size_t, Handle*, bool*, Handle) \
  F(Status, GetNumModelSignatures, Handle, size_t*)                                                            \
  F(Status, GetModelSignature, Handle, size_t, Handle*)                                                        \
  F(Status, GetSignatureKey, Handle, const char**)                                                             \
  F(Status, GetNumSignatureInputs, Handle, size_t*)                                                            \
  F(Status, GetNumSignatureOutputs, Handle, size_t*)                                                           \
  F(Status, GetSignatureInputName, Handle, size_t, const char**)                                               \
  F(Status, GetSignatureOutputName, Handle, size_t, const char**)                                              \
  F(Status, GetSignatureInputTensorByIndex, Handle, size_t, Handle*)                                           \
  F(Status, GetSignatureOutputTensorByIndex, Handle, size_t, Handle*)                                          \
  F(Status, GetRankedTensorType, Handle, TensorType*)                                                          \
  F(Status, GetCompiledModelInputTensorLayout, Handle, size_t, size_t, Layout*)                                \
  F(Status, GetCompiledModelInputBufferRequirements, Handle, size_t, size_t, Handle*)                          \
  F(Status, GetCompiledModelOutputBufferRequirements, Handle, size_t, size_t, Handle*)                         \
  F(Status, CreateManagedTensorBufferFromRequirements, Handle, const TensorType*, Handle, Handle*)             \
  F(void, DestroyTensorBuffer, Handle)                                                                         \
  F(Status, ClearTensorBuffer, Handle)                                                                         \
  F(Status, GetTensorBufferType, Handle, int*)                                                                 \
  F(Status, GetTensorBufferPackedSize, Handle, size_t*)                                                        \
  F(Status, GetTensorBufferHostMemory, Handle, void**)

#define DECLARE(result, name, ...) extern result (*name)(__VA_ARGS__);
LITERT_FUNCTIONS(DECLARE)
#undef DECLARE

// Fills in the functions above. Throws if the library lacks one.
void bind();

// Has the engine call `wrapper` in place of `original`, which stays as it was for us. Throws if it cannot.
void wrap_address(void* original, void* wrapper);

template <typename Function>
void wrap(Function* original, Function* wrapper) {
  wrap_address(reinterpret_cast<void*>(original), reinterpret_cast<void*>(wrapper));
}

// Throws unless all went well.
void check(Status status);

// Empty unless the buffer is in ordinary memory.
std::span<std::byte> host_memory(Handle buffer);

// Null unless the buffer is in ordinary memory, and has this many bytes.
std::byte* host_memory(Handle buffer, size_t bytes);

}  // namespace litert
