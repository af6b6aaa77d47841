#include "hook.h"

#include <algorithm>
#include <cstring>
#include <mutex>
#include <utility>

#include "../engine/library.h"
#include "watch.h"

namespace cache {
namespace {

using litert::Handle;
using litert::Status;

struct State {
  // Guards the lists of graphs.
  std::mutex mutex;
  std::map<Handle, std::unique_ptr<Graph>> graphs;
  std::map<void*, Graph*> by_engine;
  Graph* newest = nullptr;
  // Those that are no language model.
  std::map<Handle, std::vector<Signature>> others;
  int encoded_tokens = 0;

  // Held for the length of a watched run.
  std::mutex watch_mutex;
  std::shared_ptr<Watch> watch;
  std::atomic<Graph*> watched = nullptr;
};

// Never destroyed: the engine's threads may outlive the statics.
State& state = *new State;

// A model with an embedder is given no token ids, but the embedder has just been given this one.
thread_local int32_t last_embedded = -1;

Graph* find_graph(Handle compiled, size_t signature, size_t inputs, size_t outputs) {
  const std::lock_guard lock(state.mutex);
  const auto found = state.graphs.find(compiled);
  if (found == state.graphs.end() || signature >= found->second->signatures.size()) return nullptr;
  const Signature& known = found->second->signatures[signature];
  return known.inputs.size() == inputs && known.outputs.size() == outputs ? found->second.get() : nullptr;
}

// The engine leaves the last conversation's recurrent state in place, which would carry it into this reply.
void clear_recurrent_state(const Run& run) {
  if (!run.shows_positions() || run.start() != 0) return;
  for (const auto& [name, port] : run.signature.inputs) {
    if (port.role == Role::kRecurrent && run.input(name) != nullptr) std::memset(run.input(name), 0, port.bytes());
  }
}

Status intercept(const Run& run) noexcept {
  clear_recurrent_state(run);
  if (state.watched == &run.graph) {
    const std::lock_guard lock(state.watch_mutex);
    if (state.watch != nullptr) return state.watch->handle(run, last_embedded);
  }
  run.graph.resident.clear();
  return run.pass();
}

Status create(Handle environment, Handle model, Handle options, Handle* compiled) {
  const Status status = litert::CreateCompiledModel(environment, model, options, compiled);
  if (status != litert::kOk) return status;
  // A graph that cannot be read is left alone.
  attempt([&] {
    auto graph = std::make_unique<Graph>(environment, model, *compiled);
    const std::lock_guard lock(state.mutex);
    if (graph->blocks.empty()) {
      state.others[*compiled] = std::move(graph->signatures);
      return;
    }
    state.newest = graph.get();
    state.graphs[*compiled] = std::move(graph);
  });
  return status;
}

void destroy(Handle compiled) {
  litert::DestroyCompiledModel(compiled);
  const std::lock_guard lock(state.mutex);
  state.others.erase(compiled);
  const auto found = state.graphs.find(compiled);
  if (found == state.graphs.end()) return;
  std::erase_if(state.by_engine, [&](const auto& entry) { return entry.second == found->second.get(); });
  if (state.newest == found->second.get()) state.newest = nullptr;
  state.graphs.erase(found);
}

// An embedding model's encoder is told by a mask which of its positions hold tokens.
void count_tokens(Handle compiled, const SideRun& run) {
  const std::lock_guard lock(state.mutex);
  const auto found = state.others.find(compiled);
  if (found == state.others.end() || run.signature >= found->second.size()) return;
  const Ports& ports = found->second[run.signature].inputs;
  const auto port = ports.find("input_mask");
  if (port == ports.end() || ports.size() != run.inputs.size()) return;
  const size_t width = port->second.bytes(port->second.rank());
  const Bytes mask = litert::host_memory(run.inputs[port->second.index]);
  for (size_t at = 0; width > 0 && at + width <= mask.size(); at += width) {
    state.encoded_tokens += std::ranges::any_of(mask.subspan(at, width), [](std::byte b) { return b != std::byte{0}; });
  }
}

Status run_other(Handle compiled, const SideRun& run) {
  if (run.inputs.size() > 1) count_tokens(compiled, run);
  if (state.watched == nullptr) return run.pass();
  const std::lock_guard lock(state.watch_mutex);
  return state.watch != nullptr ? state.watch->handle(run) : run.pass();
}

Status run_plain(Handle compiled, size_t index, size_t in, Handle* inputs, size_t out, Handle* outputs) {
  const auto pass = [&] { return litert::RunCompiledModel(compiled, index, in, inputs, out, outputs); };
  const std::byte* id = in == 1 ? litert::host_memory(inputs[0], sizeof last_embedded) : nullptr;
  if (id == nullptr) return run_other(compiled, {index, {inputs, in}, {outputs, out}, nullptr, pass});
  std::memcpy(&last_embedded, id, sizeof last_embedded);
  return pass();
}

Status run_sync(Handle compiled, size_t index, size_t in, Handle* inputs, size_t out, Handle* outputs, Handle options) {
  const auto pass = [&] {
    return litert::RunCompiledModelWithOptions(compiled, index, in, inputs, out, outputs, options);
  };
  Graph* graph = find_graph(compiled, index, in, out);
  return graph != nullptr ? intercept({*graph, graph->signatures[index], inputs, outputs, options, nullptr})
                          : run_other(compiled, {index, {inputs, in}, {outputs, out}, nullptr, pass});
}

Status run_async(Handle compiled, size_t index, size_t in, Handle* inputs, size_t out, Handle* outputs, bool* async,
                 Handle options) {
  const auto pass = [&] {
    return litert::RunCompiledModelAsyncWithOptions(compiled, index, in, inputs, out, outputs, async, options);
  };
  Graph* graph = find_graph(compiled, index, in, out);
  return graph != nullptr ? intercept({*graph, graph->signatures[index], inputs, outputs, options, async})
                          : run_other(compiled, {index, {inputs, in}, {outputs, out}, async, pass});
}

}  // namespace

void install_hook() {
  static bool installed = false;
  if (installed) return;
  litert::bind();
  litert::wrap(litert::DestroyCompiledModel, destroy);
  litert::wrap(litert::RunCompiledModel, run_plain);
  litert::wrap(litert::RunCompiledModelWithOptions, run_sync);
  litert::wrap(litert::RunCompiledModelAsyncWithOptions, run_async);
  // Last: until a graph is known, the others change nothing.
  litert::wrap(litert::CreateCompiledModel, create);
  installed = true;
}

void adopt_graph(void* engine) {
  const std::lock_guard lock(state.mutex);
  if (state.newest != nullptr) state.by_engine[engine] = std::exchange(state.newest, nullptr);
}

int take_encoded_tokens() {
  const std::lock_guard lock(state.mutex);
  return std::exchange(state.encoded_tokens, 0);
}

void start_watching(void* engine, std::shared_ptr<Watch> watch) {
  const std::scoped_lock lock(state.mutex, state.watch_mutex);
  const auto found = state.by_engine.find(engine);
  if (found == state.by_engine.end()) throw std::runtime_error("the model's graph is of an unknown kind");
  state.watch = std::move(watch);
  state.watched = found->second;
}

void stop_watching() {
  const std::lock_guard lock(state.watch_mutex);
  state.watch = nullptr;
  state.watched = nullptr;
}

}  // namespace cache
