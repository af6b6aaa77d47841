// The part of LiteRT-LM's C API that the gateway uses, bound at run time, and what every export shares.
#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <memory>
#include <string>

#define GATEWAY_EXPORT extern "C" __attribute__((visibility("default")))

using StreamCallback = void (*)(void* data, const void* chunk);

// Each is `litert_lm_NAME` in the library. All of its handles are opaque pointers.
#define LITERT_LM_FUNCTIONS(F)                                                                            \
  F(void, set_min_log_level, int)                                                                         \
  F(const char*, get_last_error_message, void)                                                            \
  F(void*, loaded_file_create, const char*)                                                               \
  F(void, loaded_file_delete, void*)                                                                      \
  F(int, loaded_file_model_type, void*)                                                                   \
  F(uint32_t, loaded_file_max_context_tokens, void*)                                                      \
  F(bool, loaded_file_is_dynamic_context, void*)                                                          \
  F(bool, loaded_file_supports_function_calling, void*)                                                   \
  F(bool, loaded_file_supports_thinking, void*)                                                           \
  F(bool, loaded_file_has_speculative_decoding_support, void*)                                            \
  F(bool, loaded_file_supports_input_modality, void*, int)                                                \
  F(int, loaded_file_modality_npu_brand, void*, int)                                                      \
  F(int32_t, loaded_file_max_vision_token_budget, void*)                                                  \
  F(int32_t, loaded_file_embedding_dimension, void*)                                                      \
  F(void*, embedding_engine_settings_create, const char*, const char*, const char*, const char*)          \
  F(void, embedding_engine_settings_delete, void*)                                                        \
  F(void, embedding_engine_settings_set_cache_dir, void*, const char*)                                    \
  F(void, embedding_engine_settings_set_num_threads, void*, int)                                          \
  F(void*, embedding_engine_create, void*)                                                                \
  F(void, embedding_engine_delete, void*)                                                                 \
  F(void*, embedding_engine_compute_embedding, void*, void**, size_t, void*)                              \
  F(void*, embedding_options_create, void)                                                                \
  F(void, embedding_options_delete, void*)                                                                \
  F(void, embedding_options_set_input_overflow_strategy, void*, int)                                      \
  F(const float*, embedding_response_get_values, void*)                                                   \
  F(size_t, embedding_response_get_size, void*)                                                           \
  F(void, embedding_response_delete, void*)                                                               \
  F(void*, input_data_create, int, const void*, size_t)                                                   \
  F(void, input_data_delete, void*)                                                                       \
  F(void*, engine_settings_create, const char*, const char*, const char*, const char*)                    \
  F(void, engine_settings_delete, void*)                                                                  \
  F(void, engine_settings_set_cache_dir, void*, const char*)                                              \
  F(void, engine_settings_set_max_num_tokens, void*, int)                                                 \
  F(void, engine_settings_set_num_threads, void*, int)                                                    \
  F(void, engine_settings_set_enable_speculative_decoding, void*, bool)                                   \
  F(void*, engine_create, void*)                                                                          \
  F(void, engine_delete, void*)                                                                           \
  F(void*, engine_get_start_token, void*)                                                                 \
  F(void*, engine_get_stop_tokens, void*)                                                                 \
  F(size_t, token_unions_get_num_tokens, void*)                                                           \
  F(void*, token_unions_get_token_at, void*, size_t)                                                      \
  F(void, token_unions_delete, void*)                                                                     \
  F(int, token_union_get_ids, void*, const int**, size_t*)                                                \
  F(void, token_union_delete, void*)                                                                      \
  F(void*, engine_tokenize, void*, const char*)                                                           \
  F(const int*, tokenize_result_get_tokens, void*)                                                        \
  F(size_t, tokenize_result_get_num_tokens, void*)                                                        \
  F(void, tokenize_result_delete, void*)                                                                  \
  F(void*, engine_detokenize, void*, const int*, size_t)                                                  \
  F(const char*, detokenize_result_get_string, void*)                                                     \
  F(void, detokenize_result_delete, void*)                                                                \
  F(void*, sampler_params_create, int)                                                                    \
  F(void, sampler_params_delete, void*)                                                                   \
  F(void, sampler_params_set_top_k, void*, int)                                                           \
  F(void, sampler_params_set_top_p, void*, float)                                                         \
  F(void, sampler_params_set_temperature, void*, float)                                                   \
  F(void, sampler_params_set_seed, void*, int)                                                            \
  F(void*, session_config_create, void)                                                                   \
  F(void, session_config_delete, void*)                                                                   \
  F(void, session_config_set_sampler_params, void*, void*)                                                \
  F(void*, thinking_config_create, void)                                                                  \
  F(void, thinking_config_delete, void*)                                                                  \
  F(void, thinking_config_set_enable_thinking, void*, bool)                                               \
  F(void, thinking_config_set_thinking_token_budget, void*, int)                                          \
  F(void*, conversation_config_create, void)                                                              \
  F(void, conversation_config_delete, void*)                                                              \
  F(void, conversation_config_set_session_config, void*, void*)                                           \
  F(void, conversation_config_set_tools, void*, const char*)                                              \
  F(void, conversation_config_set_prompt_template, void*, const char*)                                    \
  F(void, conversation_config_set_thinking_config, void*, void*)                                          \
  F(void, conversation_config_set_constraint_provider, void*, const int*)                                 \
  F(void, conversation_config_set_stream_tool_calls, void*, bool, const char*)                            \
  F(void, conversation_config_set_filter_channel_content_from_kv_cache, void*, bool)                      \
  F(void*, conversation_create, void*, void*)                                                             \
  F(void, conversation_delete, void*)                                                                     \
  F(const char*, conversation_render_message_to_string, void*, const char*)                               \
  F(int, conversation_get_token_count, void*)                                                             \
  F(void, conversation_cancel_process, void*)                                                             \
  F(int, conversation_send_message_stream, void*, const char*, const char*, void*, StreamCallback, void*) \
  F(void*, conversation_send_message, void*, const char*, const char*, void*)                             \
  F(const char*, json_response_get_string, void*)                                                         \
  F(void, json_response_delete, void*)                                                                    \
  F(void*, conversation_optional_args_create, void)                                                       \
  F(void, conversation_optional_args_delete, void*)                                                       \
  F(void, conversation_optional_args_set_max_output_tokens, void*, int)                                   \
  F(void, conversation_optional_args_set_constraint, void*, int, const char*)                             \
  F(void, conversation_optional_args_set_thinking_config, void*, void*)                                   \
  F(void, conversation_optional_args_set_suppress_tokens_config, void*, void*)                            \
  F(void, conversation_optional_args_set_repetition_penalty_config, void*, void*)                         \
  F(void*, suppress_tokens_config_create, void)                                                           \
  F(void, suppress_tokens_config_delete, void*)                                                           \
  F(void, suppress_tokens_config_set_suppress_tokens, void*, const int*, size_t)                          \
  F(void*, repetition_penalty_config_create, void)                                                        \
  F(void, repetition_penalty_config_delete, void*)                                                        \
  F(void, repetition_penalty_config_set_frequency_penalty, void*, float)                                  \
  F(void, repetition_penalty_config_set_presence_penalty, void*, float)                                   \
  F(const char*, stream_chunk_get_text, const void*)                                                      \
  F(const char*, stream_chunk_get_error, const void*)                                                     \
  F(bool, stream_chunk_is_final, const void*)

struct Library {
#define DECLARE(result, name, ...) result (*name)(__VA_ARGS__);
  LITERT_LM_FUNCTIONS(DECLARE)
#undef DECLARE
};

// Filled in by gateway_open.
extern Library lm;

// The address of one of the library's exports. Throws if there is none.
void* library_symbol(const char* name);

template <typename Function>
void bind_symbol(Function*& function, const char* name) {
  function = reinterpret_cast<Function*>(library_symbol(name));
}

// Replaces the entry that holds `original` in one of the library's read-only tables of functions. Throws if it cannot.
void replace_entry(void** table, size_t length, void* original, void* replacement);

// The cause of this thread's last failure, or the text that its last call gave.
extern thread_local std::string last_text;

// Throws the library's last error.
[[noreturn]] void fail();

template <typename T>
T* must(T* result) {
  if (result == nullptr) fail();
  return result;
}

using Owned = std::unique_ptr<void, void (*)(void*)>;

inline Owned own(void* handle, void (*destroy)(void*)) { return Owned(must(handle), destroy); }

// No exception may cross the C ABI: a failed call gives `failure`, and leaves its cause in last_text.
template <typename Result, typename Body>
Result guarded(Result failure, Body body) noexcept {
  try {
    return body();
  } catch (const std::exception& error) {
    last_text = error.what();
  } catch (...) {
    last_text = "The engine threw an unknown exception.";
  }
  return failure;
}

// For calls that have no result. Gives 0, or -1 on failure.
template <typename Body>
int attempt(Body body) noexcept {
  return guarded(-1, [&] {
    body();
    return 0;
  });
}
