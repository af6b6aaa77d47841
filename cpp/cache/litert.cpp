#include "litert.h"

#include <stdexcept>
#include <string>

#include "../engine/library.h"

namespace litert {
namespace {

constexpr int kHostMemory = 1;
// The entries that are wrapped all lie within this many of the table's start.
constexpr size_t kTableLength = 192;

}  // namespace

#define DEFINE(result, name, ...) result (*name)(__VA_ARGS__);
LITERT_FUNCTIONS(DEFINE)
#undef DEFINE

void bind() {
#define BIND(result, name, ...) bind_symbol(name, "LiteRt" #name);
  LITERT_FUNCTIONS(BIND)
#undef BIND
}

void wrap_address(void* original, void* wrapper) {
  void** (*get_table)() = nullptr;
  bind_symbol(get_table, "GetLiteRtRuntimeBuiltin");
  replace_entry(get_table(), kTableLength, original, wrapper);
}

void check(Status status) {
  if (status != kOk) throw std::runtime_error("LiteRT gave status " + std::to_string(status));
}

std::span<std::byte> host_memory(Handle buffer) {
  int kind = 0;
  size_t size = 0;
  void* memory = nullptr;
  const bool usable = buffer != nullptr && GetTensorBufferType(buffer, &kind) == kOk && kind == kHostMemory &&
                      GetTensorBufferPackedSize(buffer, &size) == kOk &&
                      GetTensorBufferHostMemory(buffer, &memory) == kOk;
  return {static_cast<std::byte*>(memory), usable ? size : 0};
}

std::byte* host_memory(Handle buffer, size_t bytes) {
  const std::span<std::byte> memory = host_memory(buffer);
  return memory.size() == bytes ? memory.data() : nullptr;
}

}  // namespace litert
