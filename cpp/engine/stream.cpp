#include "stream.h"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <utility>

#include "library.h"

namespace stream {
namespace {

struct Queue {
  std::mutex mutex;
  std::condition_variable filled;
  std::deque<std::pair<Kind, std::string>> chunks;
  std::atomic<uintptr_t> send = 0;
  // Whether the reader is to sleep through the reply's words, and wake only for an end or an error.
  bool gathering = false;
};

// Never destroyed: the engine's threads may call back while the process exits.
Queue& queue = *new Queue;

// The caller holds the mutex.
bool is_ready() {
  if (queue.chunks.empty()) return false;
  const Kind latest = queue.chunks.back().first;
  return !queue.gathering || latest == kEnd || latest == kError;
}

}  // namespace

uintptr_t begin() {
  const std::lock_guard lock(queue.mutex);
  queue.chunks.clear();
  return ++queue.send;
}

void push(uintptr_t send, Kind kind, std::string text) {
  const std::lock_guard lock(queue.mutex);
  if (send != queue.send) return;
  queue.chunks.emplace_back(kind, std::move(text));
  if (is_ready()) queue.filled.notify_one();
}

void push(Kind kind, std::string text) { push(queue.send, kind, std::move(text)); }

// Waits for the next chunk, and gives its Kind. Its text is left in last_text. With `gather`, words do not end the
// wait, but collect until the time is up.
GATEWAY_EXPORT int gateway_next(int timeout_ms, bool gather) {
  return guarded<int>(-1, [&] {
    std::unique_lock lock(queue.mutex);
    queue.gathering = gather;
    if (timeout_ms > 0) queue.filled.wait_for(lock, std::chrono::milliseconds(timeout_ms), is_ready);
    if (queue.chunks.empty()) return kNothing;
    const Kind kind = queue.chunks.front().first;
    last_text = std::move(queue.chunks.front().second);
    queue.chunks.pop_front();
    return kind;
  });
}

}  // namespace stream
