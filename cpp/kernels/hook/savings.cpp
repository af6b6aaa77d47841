#include "savings.h"

#include <sys/mman.h>
#include <unistd.h>

#include <cstring>

#include "../../cache/litert.h"
#include "../../engine/library.h"
#include "hook.h"

namespace kernels {
namespace {

#ifdef __linux__

// The engine clears a new KV cache by writing to all of it, which makes all of it take memory. Pages that are given
// back to Linux read as zeros too, and take none until a row is written there.
litert::Status clear_lazily(litert::Handle buffer) {
  size_t size = 0;
  std::byte* memory = litert::GetTensorBufferPackedSize(buffer, &size) == litert::kOk && Scope::is_open()
                          ? litert::host_memory(buffer, size)
                          : nullptr;
  const auto page = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  if (memory == nullptr || size < 2 * page) return litert::ClearTensorBuffer(buffer);
  const size_t head = -reinterpret_cast<uintptr_t>(memory) % page;
  const size_t whole = (size - head) / page * page;
  // Transposed values begin all over the tensor, so huge pages would bring in all of it.
  madvise(memory + head, whole, MADV_NOHUGEPAGE);
  if (madvise(memory + head, whole, MADV_DONTNEED) != 0) return litert::ClearTensorBuffer(buffer);
  std::memset(memory, 0, head);
  std::memset(memory + head + whole, 0, size - head - whole);
  return litert::kOk;
}

#endif

}  // namespace

void install_savings() {
#ifdef __linux__
  attempt([] {
    litert::bind();
    litert::wrap(litert::ClearTensorBuffer, clear_lazily);
  });
#endif
}

}  // namespace kernels
