#include "library.h"

#include <dlfcn.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <stdexcept>

Library lm;
thread_local std::string last_text;

namespace {

// The engine's log lines can quote a prompt. This level prints none, and a higher one also empties its error texts.
constexpr int kQuiet = 5;

// Never closed: its threads may outlive any handle.
void* library = nullptr;

}  // namespace

void* library_symbol(const char* name) {
  void* symbol = dlsym(library, name);
  if (symbol == nullptr) throw std::runtime_error(std::string("the engine library lacks ") + name);
  return symbol;
}

void replace_entry(void** table, size_t length, void* original, void* replacement) {
  void** entry = std::find(table, table + length, original);
  if (entry == table + length) throw std::runtime_error("a table of the engine library lacks an entry");
  const auto page_size = static_cast<uintptr_t>(sysconf(_SC_PAGESIZE));
  void* page = reinterpret_cast<char*>(entry) - reinterpret_cast<uintptr_t>(entry) % page_size;
  if (mprotect(page, page_size, PROT_READ | PROT_WRITE) != 0) {
    throw std::runtime_error("the system has sealed the engine library's tables");
  }
  // The page stays writable: where pages are large, it may also hold data that always was.
  *entry = replacement;
}

void fail() {
  const char* message = lm.get_last_error_message();
  throw std::runtime_error(message == nullptr ? "" : message);
}

GATEWAY_EXPORT const char* gateway_last_text() { return last_text.c_str(); }

GATEWAY_EXPORT int gateway_open(const char* path) {
  return attempt([&] {
    library = dlopen(path, RTLD_LAZY | RTLD_LOCAL);
    if (library == nullptr) throw std::runtime_error(dlerror());
#define BIND(result, name, ...) bind_symbol(lm.name, "litert_lm_" #name);
    LITERT_LM_FUNCTIONS(BIND)
#undef BIND
    lm.set_min_log_level(kQuiet);
  });
}
