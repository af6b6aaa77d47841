// What the engine's process needs of the system, and Bun does not offer.
#include <sys/resource.h>
#include <unistd.h>

#include "library.h"

#ifdef __linux__
#include <signal.h>
#include <sys/prctl.h>
#endif
#ifdef __GLIBC__
#include <malloc.h>
#endif

// A core dump would put prompts on disk. Linux pipes one to a collector whatever the limit, unless that is 1.
GATEWAY_EXPORT void gateway_forbid_core_dumps() {
  const rlimit one{1, 1};
  const rlimit none{0, 0};
  if (setrlimit(RLIMIT_CORE, &one) != 0) setrlimit(RLIMIT_CORE, &none);
}

// On Linux this ends even a process that is stopped. Elsewhere the closing of its IPC channel has to do.
GATEWAY_EXPORT void gateway_die_with_parent() {
#ifdef __linux__
  prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
}

// The terminal's signals then miss the engine, and the server can finish its turn. A session of its own would do that
// too, but Linux shares the CPU by session, and the server then waited 100 ms at a time while it indexed documents.
GATEWAY_EXPORT void gateway_leave_process_group() { setpgid(0, 0); }

// glibc keeps freed KV caches until it is told to return them.
GATEWAY_EXPORT void gateway_release_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}
