#include "backlog.h"

#include <cstring>

#include "mask.h"

namespace cache {
namespace {

using litert::Handle;

// The engine's own buffers for the cache, and ours for all else.
std::vector<Handle> buffers_for(const Graph& graph, size_t block, Ports& ports, const Ports& engine_ports,
                                Handle* engine_buffers, auto* get_requirements) {
  std::vector<Handle> buffers(ports.size());
  for (auto& [name, port] : ports) {
    if (port.role != Role::kCache && port.buffer == nullptr) {
      Handle requirements = nullptr;
      Handle buffer = nullptr;
      litert::check(get_requirements(graph.compiled, block, port.index, &requirements));
      litert::check(
          litert::CreateManagedTensorBufferFromRequirements(graph.environment, &port.type, requirements, &buffer));
      port.buffer = {buffer, litert::DestroyTensorBuffer};
    }
    buffers[port.index] = port.role == Role::kCache ? engine_buffers[engine_ports.at(name).index] : port.buffer.get();
  }
  return buffers;
}

int largest_within(const Graph& graph, int rows) { return std::prev(graph.blocks.upper_bound(rows))->first; }

}  // namespace

void Backlog::add(const Run& run, int first_row) {
  const int count = run.count() - first_row;
  if (count <= 0) return;
  const size_t before = rows_.size();
  rows_.resize(before + count);
  for (const auto& [name, port] : run.signature.inputs) {
    if (port.role == Role::kContent) {
      const size_t size = port.bytes() / run.signature.rows();
      const std::byte* source = run.input(name) + first_row * size;
      for (int row = 0; row < count; ++row, source += size) {
        std::vector<std::byte>& contents = rows_[before + row].contents;
        contents.insert(contents.end(), source, source + size);
      }
    } else if (port.role == Role::kMask) {
      const Mask mask(run, name);
      for (int row = 0; row < count; ++row) rows_[before + row].windows.push_back(mask.window(first_row + row));
    }
  }
}

int Backlog::full_block(const Graph& graph) const {
  // A model whose every prefill block is larger than wanted must still be prefilled in blocks.
  const auto smallest = graph.blocks.upper_bound(1);
  return largest_within(graph, std::max(largest_block_, smallest == graph.blocks.end() ? 1 : smallest->first));
}

Signature& Backlog::next_block(const Graph& graph, int start) const {
  return *graph.blocks.at(plan(graph, start, size()).first_block);
}

// Either the largest block that the rows fill, and then the rest, or one block with padding. A block writes its
// padding too, so it must end within the context.
Backlog::Plan Backlog::plan(const Graph& graph, int start, int rows) const {
  if (rows == 0) return {0, 0};
  const int filled = largest_within(graph, std::min(rows, full_block(graph)));
  const int repeats = rows / filled;
  const Plan filling{repeats * (run_cost_ + filled) + plan(graph, start + repeats * filled, rows % filled).cost,
                     filled};
  const auto roomy = graph.blocks.lower_bound(rows);
  if (roomy == graph.blocks.end() || roomy->first > std::min(full_block(graph), graph.slots - start)) return filling;
  const Plan padded{run_cost_ + roomy->first, roomy->first};
  return padded.cost < filling.cost ? padded : filling;
}

int Backlog::compute(const Run& engine, Signature& block, int start) {
  Graph& graph = engine.graph;
  auto inputs = buffers_for(graph, block.index, block.inputs, engine.signature.inputs, engine.inputs,
                            litert::GetCompiledModelInputBufferRequirements);
  auto outputs = buffers_for(graph, block.index, block.outputs, engine.signature.outputs, engine.outputs,
                             litert::GetCompiledModelOutputBufferRequirements);
  const Run own{graph, block, inputs.data(), outputs.data(), engine.options, nullptr};
  const int count = std::min(block.rows(), size());
  fill(own, start, count);
  litert::check(own.pass());
  drop(count);
  return count;
}

void Backlog::fill(const Run& own, int start, int count) const {
  for (const auto& [name, port] : own.signature.inputs) {
    if (own.input(name) == nullptr) throw std::runtime_error(name + " is not in ordinary memory");
    if (port.role != Role::kCache && port.role != Role::kMask) std::memset(own.input(name), 0, port.bytes());
  }
  // First, since the masks are laid out by them.
  auto* positions = own.input<int32_t>("input_pos");
  for (int row = 0; row < count; ++row) positions[row] = start + row;

  size_t offset = 0;
  size_t masks = 0;
  for (const auto& [name, port] : own.signature.inputs) {
    if (port.role == Role::kContent) {
      const size_t size = port.bytes() / own.signature.rows();
      std::byte* target = own.input(name);
      for (int row = 0; row < count; ++row) std::memcpy(target + row * size, &rows_[row].contents[offset], size);
      offset += size;
    } else if (port.role == Role::kMask) {
      const Mask mask(own, name);
      for (int row = 0; row < own.signature.rows(); ++row) {
        mask.set_window(row, row < count ? rows_[row].windows[masks] : 0);
      }
      ++masks;
    } else if (port.role == Role::kParameters) {
      auto* parameters = own.input<int32_t>(name);
      parameters[0] = start;
      parameters[1] = parameters[2] = start + count;
    }
  }
}

}  // namespace cache
