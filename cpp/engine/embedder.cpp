// Embedding models, which have an engine of another kind.
#include <algorithm>
#include <stdexcept>

#include "../cache/hook.h"
#include "library.h"

namespace {

constexpr int kTextInput = 0;
constexpr int kTruncate = 1;

}  // namespace

GATEWAY_EXPORT void* gateway_embedder_create(const char* path, int threads) {
  return guarded<void*>(nullptr, [&] {
    const Owned settings =
        own(lm.embedding_engine_settings_create(path, "cpu", nullptr, nullptr), lm.embedding_engine_settings_delete);
    lm.embedding_engine_settings_set_cache_dir(settings.get(), ":nocache");
    lm.embedding_engine_settings_set_num_threads(settings.get(), threads);
    return must(lm.embedding_engine_create(settings.get()));
  });
}

GATEWAY_EXPORT int gateway_embedder_delete(void* embedder) {
  return attempt([&] { lm.embedding_engine_delete(embedder); });
}

// Fills `vector`, and gives the number of tokens that were read, or 0 without the hook. Invalid UTF-8 aborts.
GATEWAY_EXPORT int gateway_embed(void* embedder, const char* text, int length, bool truncate, float* vector, int size) {
  return guarded(-1, [&] {
    const Owned input = own(lm.input_data_create(kTextInput, text, static_cast<size_t>(length)), lm.input_data_delete);
    const Owned options = own(lm.embedding_options_create(), lm.embedding_options_delete);
    if (truncate) lm.embedding_options_set_input_overflow_strategy(options.get(), kTruncate);
    void* inputs = input.get();
    const Owned response =
        own(lm.embedding_engine_compute_embedding(embedder, &inputs, 1, options.get()), lm.embedding_response_delete);
    if (lm.embedding_response_get_size(response.get()) != static_cast<size_t>(size)) {
      throw std::runtime_error("the vector is not of the size that the file states");
    }
    std::copy_n(lm.embedding_response_get_values(response.get()), size, vector);
    return cache::take_encoded_tokens();
  });
}
