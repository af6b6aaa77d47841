#include "encodings.h"

#include <algorithm>
#include <limits>

namespace cache {
namespace {

using Buffers = std::vector<std::span<std::byte>>;

// An embedder's input is a few token ids, and its run costs less than looking for it would.
constexpr size_t kLeastInputBytes = size_t{16} * 1024;

// Empty unless all are in ordinary memory.
Buffers memory_of(std::span<litert::Handle> handles) {
  Buffers buffers;
  for (litert::Handle handle : handles) {
    buffers.push_back(litert::host_memory(handle));
    if (buffers.back().empty()) return {};
  }
  return buffers;
}

size_t size_of(const Buffers& buffers) {
  size_t size = 0;
  for (const auto& buffer : buffers) size += buffer.size();
  return size;
}

}  // namespace

litert::Status encode(const SideRun& run, Pages& pages, const RowOptions& options) {
  const Buffers inputs = memory_of(run.inputs);
  if (size_of(inputs) < kLeastInputBytes) return run.pass();
  const Buffers outputs = memory_of(run.outputs);
  if (outputs.empty()) return run.pass();

  // An encoder that carries state from piece to piece takes it as inputs, so they decide all that it gives.
  const std::array<size_t, 2> kind{run.signature, size_of(outputs)};
  Key key = chain(options.root, std::as_bytes(std::span(kind)));
  for (const auto& input : inputs) key = chain(key, input);
  const Chain place{key, {&key, 1}};

  if (const Page* known = pages.find(place, 0).page) {
    auto from = known->data.begin();
    for (const auto& output : outputs) from = std::ranges::copy_n(from, std::ssize(output), output.begin()).in;
    if (run.async != nullptr) *run.async = false;
  } else if (const litert::Status status = run.pass(); status != litert::kOk || (run.async != nullptr && *run.async)) {
    return status;
  }
  // A request that may leave only its instruction leaves no picture either.
  if (options.kept_rows < std::numeric_limits<int>::max()) return litert::kOk;
  pages.keep(place, options.holder, size_of(outputs) / Page::kRows + 1, [&](Page& page, int, int) {
    auto to = page.data.begin();
    for (const auto& output : outputs) to = std::ranges::copy(output, to).out;
    return true;
  });
  return litert::kOk;
}

}  // namespace cache
