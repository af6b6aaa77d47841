// Model files, engines and their tokenizers.
#include <algorithm>
#include <optional>

#include "../cache/hook.h"
#include "../kernels/hook/hook.h"
#include "library.h"

namespace {

constexpr int kEmbeddingModel = 2;

// As a JSON list.
std::string ids_of(void* token) {
  const int* ids = nullptr;
  size_t count = 0;
  if (token == nullptr || lm.token_union_get_ids(token, &ids, &count) != 0) count = 0;
  std::string list;
  for (size_t at = 0; at < count; ++at) list += (at > 0 ? "," : "") + std::to_string(ids[at]);
  return "[" + list + "]";
}

}  // namespace

// Writes twelve values to `facts`, in the order that ffi/library.ts reads them.
GATEWAY_EXPORT int gateway_inspect(const char* path, int32_t* facts) {
  return attempt([&] {
    const Owned file = own(lm.loaded_file_create(path), lm.loaded_file_delete);
    *facts++ = lm.loaded_file_model_type(file.get()) == kEmbeddingModel;
    *facts++ = static_cast<int32_t>(lm.loaded_file_max_context_tokens(file.get()));
    *facts++ = lm.loaded_file_is_dynamic_context(file.get());
    *facts++ = lm.loaded_file_supports_function_calling(file.get());
    *facts++ = lm.loaded_file_supports_thinking(file.get());
    *facts++ = lm.loaded_file_has_speculative_decoding_support(file.get());
    *facts++ = lm.loaded_file_modality_npu_brand(file.get(), 0) != 0;
    *facts++ = lm.loaded_file_max_vision_token_budget(file.get());
    *facts++ = lm.loaded_file_embedding_dimension(file.get());
    for (int modality = 0; modality < 3; ++modality) {
      *facts++ = lm.loaded_file_supports_input_modality(file.get(), modality);
    }
  });
}

// Leaves in last_text the name of the instructions that the kernels use.
GATEWAY_EXPORT int gateway_kernels_install() {
  return attempt([] { last_text = kernels::install_hook().name; });
}

// With `taken`, it runs the kernels for attention, and with `dense` those for dense layers too.
GATEWAY_EXPORT void* gateway_engine_create(const char* path, const char* backend, const char* cache_dir,
                                           int context_tokens, int threads, bool speculative, bool sees, bool hears,
                                           bool dense, kernels::Taken* taken) {
  return guarded<void*>(nullptr, [&] {
    // The encoders stay on the CPU, since Gemma 4's is reported to fail on Metal.
    const Owned settings =
        own(lm.engine_settings_create(path, backend, sees ? "cpu" : nullptr, hears ? "cpu" : nullptr),
            lm.engine_settings_delete);
    lm.engine_settings_set_cache_dir(settings.get(), cache_dir);
    lm.engine_settings_set_max_num_tokens(settings.get(), context_tokens);
    lm.engine_settings_set_enable_speculative_decoding(settings.get(), speculative);
    if (threads > 0) lm.engine_settings_set_num_threads(settings.get(), threads);
    std::optional<kernels::Scope> scope;
    if (taken != nullptr) scope.emplace(kernels::Choice{&kernels::install_hook(), dense, context_tokens});
    void* engine = must(lm.engine_create(settings.get()));
    if (taken != nullptr) *taken = kernels::Scope::taken();
    cache::adopt_graph(engine);
    return engine;
  });
}

GATEWAY_EXPORT int gateway_engine_delete(void* engine) {
  return attempt([&] { lm.engine_delete(engine); });
}

// Leaves in last_text the ids that the engine has worked out from the file, as JSON: [start, stop, stop, ...].
GATEWAY_EXPORT int gateway_special_tokens(void* engine) {
  return attempt([&] {
    const Owned start(lm.engine_get_start_token(engine), lm.token_union_delete);
    const Owned stops(lm.engine_get_stop_tokens(engine), lm.token_unions_delete);
    std::string lists = ids_of(start.get());
    for (size_t at = 0; stops != nullptr && at < lm.token_unions_get_num_tokens(stops.get()); ++at) {
      lists += "," + ids_of(own(lm.token_unions_get_token_at(stops.get(), at), lm.token_union_delete).get());
    }
    last_text = "[" + lists + "]";
  });
}

// Gives the number of tokens, of which the first `capacity` are written to `ids`.
GATEWAY_EXPORT int gateway_tokenize(void* engine, const char* text, int* ids, int capacity) {
  return guarded(-1, [&] {
    const Owned result = own(lm.engine_tokenize(engine, text), lm.tokenize_result_delete);
    const int count = static_cast<int>(lm.tokenize_result_get_num_tokens(result.get()));
    std::copy_n(lm.tokenize_result_get_tokens(result.get()), std::min(count, capacity), ids);
    return count;
  });
}

GATEWAY_EXPORT int gateway_detokenize(void* engine, const int* ids, int count) {
  return attempt([&] {
    const Owned result =
        own(lm.engine_detokenize(engine, ids, static_cast<size_t>(count)), lm.detokenize_result_delete);
    last_text = must(lm.detokenize_result_get_string(result.get()));
  });
}
