#include "library.h"

#include <dlfcn.h>

#include <stdexcept>

Library lm;
thread_local std::string last_text;

namespace {

// The engine's log lines can quote a prompt.
constexpr int kSilent = 1000;

void* find(void* library, const char* name) {
  void* symbol = dlsym(library, name);
  if (symbol == nullptr) throw std::runtime_error(std::string("The engine library lacks ") + name + ".");
  return symbol;
}

}  // namespace

void fail() {
  const char* message = lm.get_last_error_message();
  throw std::runtime_error(message == nullptr ? "" : message);
}

GATEWAY_EXPORT const char* gateway_last_text() { return last_text.c_str(); }

// The library is never closed: its threads may outlive any handle.
GATEWAY_EXPORT int gateway_open(const char* path) {
  return attempt([&] {
    void* library = dlopen(path, RTLD_LAZY | RTLD_LOCAL);
    if (library == nullptr) throw std::runtime_error(dlerror());
#define BIND(result, name, ...) lm.name = reinterpret_cast<decltype(lm.name)>(find(library, "litert_lm_" #name));
    LITERT_LM_FUNCTIONS(BIND)
#undef BIND
    lm.set_min_log_level(kSilent);
  });
}
