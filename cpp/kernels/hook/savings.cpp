#include "savings.h"

#include <dlfcn.h>
#include <sys/mman.h>
#include <unistd.h>

#include <atomic>
#include <cstdlib>
#include <cstring>
#include <string>
#include <string_view>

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

// A vector of strings, as the engine's standard library lays it out. A string of zeros is an empty one.
struct Strings {
  static constexpr size_t kBytesEach = 24;
  void* first;
  size_t count, capacity;
};

// Each send lists the whole vocabulary in order to count it, which takes as long as decoding a token or two. That one
// caller is given as many empty strings, once the first real list has shown that the count is right.
template <int kKind>
struct Tokenizer {
  static inline Strings (*list)(const void* self);
  static inline int (*count)(const void* self);
  static inline std::atomic<void*> counting_caller;

  static Strings list_lazily(const void* self) {
    void* caller = __builtin_return_address(0);
    const auto size = static_cast<size_t>(count(self));
    void* empty = caller == counting_caller ? std::calloc(size, Strings::kBytesEach) : nullptr;
    if (empty != nullptr) return {empty, size, size};
    const Strings real = list(self);
    Dl_info place{};
    if (real.count == size && dladdr(caller, &place) != 0 && place.dli_sname != nullptr &&
        std::string_view(place.dli_sname).starts_with("_ZN6litert2lm5Tasks6DecodeE")) {
      counting_caller = caller;
    }
    return real;
  }

  static void wrap(const std::string& mangled) {
    constexpr size_t kTableLength = 16;
    bind_symbol(list, ("_ZNK" + mangled + "9GetTokensEv").c_str());
    bind_symbol(count, ("_ZNK" + mangled + "12GetVocabSizeEv").c_str());
    replace_entry(static_cast<void**>(library_symbol(("_ZTVN" + mangled + "E").c_str())), kTableLength,
                  reinterpret_cast<void*>(list), reinterpret_cast<void*>(list_lazily));
  }
};

#endif

}  // namespace

void install_savings() {
#ifdef __linux__
  attempt([] {
    litert::bind();
    litert::wrap(litert::ClearTensorBuffer, clear_lazily);
  });
  attempt([] { Tokenizer<0>::wrap("6litert7support20HuggingFaceTokenizer"); });
  attempt([] { Tokenizer<1>::wrap("6litert7support22SentencePieceTokenizer"); });
#endif
}

}  // namespace kernels
