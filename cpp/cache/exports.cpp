// What ffi/watch.ts and ffi/pages.ts call. The pages may be used only while no send is watched.
#include <cstring>

#include "../engine/library.h"
#include "hook.h"
#include "page-files.h"
#include "watch.h"

namespace cache {
namespace {

// Never destroyed: the engine's threads may outlive the statics.
Pages& pages = *new Pages;

// In the order in which ffi/watch.ts writes them.
struct Numbers {
  int32_t token_limit, alternatives, only_prefills, only_predicts, dry, spoiled_rows;
  int32_t kept_rows, largest_block, run_cost, forced_count, blank_limit, replays;
};

Watch& watch_of(void* handle) { return **static_cast<std::shared_ptr<Watch>*>(handle); }

// The root and then the keys, as gateway_watch_kept gives them.
Chain chain_of(const Key* keys, int count) { return {keys[0], {keys + 1, static_cast<size_t>(count)}}; }

}  // namespace

GATEWAY_EXPORT int gateway_hook_install() { return attempt(install_hook); }

// Call right before a send. With a null `root`, no row is restored or kept.
GATEWAY_EXPORT void* gateway_watch_create(void* engine, const Numbers* numbers, const int32_t* forced, const Key* root,
                                          uint64_t holder, const char* folder) {
  return guarded<void*>(nullptr, [&] {
    const Numbers& n = *numbers;
    WatchOptions options{std::nullopt,         n.token_limit,        n.alternatives, {forced, forced + n.forced_count},
                         n.only_prefills != 0, n.only_predicts != 0, n.dry != 0,     n.spoiled_rows,
                         n.blank_limit,        n.replays != 0};
    if (root != nullptr) options.rows = RowOptions{*root, holder, n.kept_rows, folder, n.largest_block, n.run_cost};
    auto watch = std::make_shared<Watch>(pages, engine, std::move(options));
    start_watching(engine, watch);
    return new std::shared_ptr<Watch>(std::move(watch));
  });
}

GATEWAY_EXPORT void gateway_watch_stop(void* watch) { watch_of(watch).stop(); }

// Call once the send has ended. Gives 1 if the hook stopped it on purpose, and fails if the hook failed it. Otherwise
// last_text is the obstacle to keeping rows, if there was one.
GATEWAY_EXPORT int gateway_watch_outcome(void* handle) {
  return guarded(-1, [&] {
    stop_watching();
    const Watch& watch = watch_of(handle);
    if (!watch.failure().empty()) throw std::runtime_error(watch.failure());
    last_text = watch.obstacle();
    return watch.stopped() ? 1 : 0;
  });
}

// Keeps the send's rows, while its conversation still lives, and gives how many are in pages.
GATEWAY_EXPORT int gateway_watch_finish(void* handle) {
  return guarded(-1, [&] {
    stop_watching();
    Watch& watch = watch_of(handle);
    watch.finish();
    return watch.rows() ? static_cast<int>(watch.rows()->kept().keys.size()) : 0;
  });
}

// Writes the root, and then the key of each kept row.
GATEWAY_EXPORT void gateway_watch_kept(void* handle, Key* keys) {
  const Chain kept = watch_of(handle).rows()->kept();
  keys[0] = kept.root;
  std::copy(kept.keys.begin(), kept.keys.end(), keys + 1);
}

// Gives the number of logits, of which the first `capacity` are written.
GATEWAY_EXPORT int gateway_watch_logits(void* handle, float* out, int capacity) {
  const auto logits = watch_of(handle).logits();
  const int count = static_cast<int>(logits.size());
  std::copy_n(logits.begin(), std::min(count, capacity), out);
  return count;
}

GATEWAY_EXPORT void gateway_watch_delete(void* handle) {
  stop_watching();
  delete static_cast<std::shared_ptr<Watch>*>(handle);
}

GATEWAY_EXPORT void gateway_pages_set_budget(double bytes) { pages.set_budget(static_cast<size_t>(bytes)); }
GATEWAY_EXPORT double gateway_pages_bytes() { return static_cast<double>(pages.bytes()); }
GATEWAY_EXPORT int gateway_pages_count() { return static_cast<int>(pages.count()); }
GATEWAY_EXPORT void gateway_pages_forget(uint64_t holder) { pages.forget(holder); }

// Leaves in last_text the name of the file for the page that ends a chain of `count` rows.
GATEWAY_EXPORT int gateway_page_name(const Key* keys, int count) {
  return attempt([&] { last_text = page_files::name_of(keys[count]); });
}

// Gives the size of that file, and writes it if it fits. Gives 0 if the page is no longer kept.
GATEWAY_EXPORT int gateway_page_encode(const Key* keys, int count, std::byte* out, int capacity) {
  const auto [page, rows] = pages.find(chain_of(keys, count), count - Page::kRows);
  if (rows < Page::kRows) return 0;
  const int size = static_cast<int>(page->data.size() + sizeof(Key));
  if (size <= capacity) page_files::encode(keys[count], page->data, out);
  return size;
}

}  // namespace cache
