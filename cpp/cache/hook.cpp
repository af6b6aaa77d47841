#include "hook.h"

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
    if (graph->blocks.empty()) return;
    const std::lock_guard lock(state.mutex);
    state.newest = graph.get();
    state.graphs[*compiled] = std::move(graph);
  });
  return status;
}

void destroy(Handle compiled) {
  litert::DestroyCompiledModel(compiled);
  const std::lock_guard lock(state.mutex);
  const auto found = state.graphs.find(compiled);
  if (found == state.graphs.end()) return;
  std::erase_if(state.by_engine, [&](const auto& entry) { return entry.second == found->second.get(); });
  if (state.newest == found->second.get()) state.newest = nullptr;
  state.graphs.erase(found);
}

Status run_embedder(Handle compiled, size_t index, size_t in, Handle* inputs, size_t out, Handle* outputs) {
  if (const std::byte* id = in == 1 ? litert::host_memory(inputs[0], sizeof last_embedded) : nullptr) {
    std::memcpy(&last_embedded, id, sizeof last_embedded);
  }
  return litert::RunCompiledModel(compiled, index, in, inputs, out, outputs);
}

Status run_sync(Handle compiled, size_t index, size_t in, Handle* inputs, size_t out, Handle* outputs, Handle options) {
  Graph* graph = find_graph(compiled, index, in, out);
  return graph != nullptr ? intercept({*graph, graph->signatures[index], inputs, outputs, options, nullptr})
                          : litert::RunCompiledModelWithOptions(compiled, index, in, inputs, out, outputs, options);
}

Status run_async(Handle compiled, size_t index, size_t in, Handle* inputs, size_t out, Handle* outputs, bool* async,
                 Handle options) {
  Graph* graph = find_graph(compiled, index, in, out);
  return graph != nullptr
             ? intercept({*graph, graph->signatures[index], inputs, outputs, options, async})
             : litert::RunCompiledModelAsyncWithOptions(compiled, index, in, inputs, out, outputs, async, options);
}

}  // namespace

void install_hook() {
  static bool installed = false;
  if (installed) return;
  litert::bind();
  litert::wrap(litert::DestroyCompiledModel, destroy);
  litert::wrap(litert::RunCompiledModel, run_embedder);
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
