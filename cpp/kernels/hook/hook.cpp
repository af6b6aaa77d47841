#include "hook.h"

#include <cstring>
#include <map>
#include <mutex>
#include <optional>
#include <stdexcept>

#include "../../engine/library.h"
#include "savings.h"

namespace kernels {
namespace {

struct Accelerator {
  uint16_t size, major, minor, reserved;
  std::array<void*, 4> other_functions;
  int (*create)(void* runtime, void* environment, void* accelerator, void* options, void** delegate);
  std::array<char, 464> rest;
};

struct Engine {
  int (*unwrap)(void*, tflite::Delegate**);
  void* (*pool_of)(tflite::Delegate*);
  decltype(Pool::run) parallelize;
  decltype(Accelerator::create) create_xnnpack;
  decltype(tflite::Delegate::prepare) prepare_xnnpack;
} engine;

// The engine may compile a model's graphs on several threads.
std::mutex scope_mutex;
std::optional<Choice> scope_choice;
Taken scope_taken;

// By XNNPACK's delegate, since the engine prepares a graph again whenever it resizes an input.
std::map<tflite::Delegate*, Choice>& choices = *new std::map<tflite::Delegate*, Choice>;

int prepare(tflite::Context* context, tflite::Delegate* xnnpack) {
  const int status = attempt([&] {
    const std::lock_guard lock(scope_mutex);
    scope_taken += take_nodes(context, choices.at(xnnpack), {engine.pool_of(xnnpack), engine.parallelize});
  });
  return status == 0 ? engine.prepare_xnnpack(context, xnnpack) : 1;
}

int create(void* runtime, void* environment, void* accelerator, void* options, void** wrapper) {
  const int status = engine.create_xnnpack(runtime, environment, accelerator, options, wrapper);
  attempt([&] {
    const std::lock_guard lock(scope_mutex);
    tflite::Delegate* xnnpack = nullptr;
    if (status != 0 || !scope_choice || *wrapper == nullptr || engine.unwrap(*wrapper, &xnnpack) != 0) return;
    choices[xnnpack] = *scope_choice;
    engine.prepare_xnnpack = xnnpack->prepare;
    xnnpack->prepare = prepare;
  });
  return status;
}

}  // namespace

const Kernels& install_hook() {
  const Kernels* kernels = best_kernels();
  if (kernels == nullptr) throw std::runtime_error("this processor lacks AVX2 and FMA");
  if (engine.create_xnnpack != nullptr) return *kernels;
  bind_symbol(engine.unwrap, "LiteRtUnwrapDelegate");
  bind_symbol(engine.pool_of, "TfLiteXNNPackDelegateGetThreadPool");
  bind_symbol(engine.parallelize, "pthreadpool_parallelize_1d");
  auto& original = *static_cast<const Accelerator**>(library_symbol("LiteRtStaticLinkedAcceleratorCpuDef"));
  if (original->major != 1 || original->size > sizeof(Accelerator)) {
    throw std::runtime_error("the engine's CPU accelerator is of another version");
  }
  static Accelerator wrapped;
  std::memcpy(&wrapped, original, original->size);
  engine.create_xnnpack = wrapped.create;
  wrapped.create = create;
  original = &wrapped;
  install_savings();
  return *kernels;
}

Scope::Scope(const Choice& choice) {
  const std::lock_guard lock(scope_mutex);
  scope_choice = choice;
  scope_taken = {};
}

Scope::~Scope() {
  const std::lock_guard lock(scope_mutex);
  scope_choice.reset();
}

bool Scope::is_open() {
  const std::lock_guard lock(scope_mutex);
  return scope_choice.has_value();
}

Taken Scope::taken() {
  const std::lock_guard lock(scope_mutex);
  return scope_taken;
}

}  // namespace kernels
