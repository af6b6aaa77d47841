// Conversations, each of which is sent one prompt.
#include <thread>
#include <utility>

#include "library.h"
#include "stream.h"

namespace {

constexpr int kTopPSampler = 2;
constexpr int kLlGuidance = 1;

enum Delivery : int { kStreamed = 0, kWhole = 1, kDropped = 2 };

// `text` and `error` may be null.
void deliver(uintptr_t send, const char* text, const char* error, bool final) noexcept {
  attempt([&] {
    if (text != nullptr && *text != '\0') stream::push(send, stream::kMessage, text);
    if (error != nullptr) {
      stream::push(send, stream::kError, error);
    } else if (final) {
      stream::push(send, stream::kEnd, "");
    }
  });
}

void on_chunk(void* send, const void* chunk) noexcept {
  deliver(reinterpret_cast<uintptr_t>(send), lm.stream_chunk_get_text(chunk), lm.stream_chunk_get_error(chunk),
          lm.stream_chunk_is_final(chunk));
}

// Runs on a thread of its own, so that the caller can still cancel. It has let go of the conversation by the time
// anything is delivered.
void send_whole(void* conversation, const std::string& messages, Owned args, uintptr_t send) noexcept {
  const int status = attempt([&] {
    const Owned reply =
        own(lm.conversation_send_message(conversation, messages.c_str(), nullptr, args.get()), lm.json_response_delete);
    last_text = must(lm.json_response_get_string(reply.get()));
  });
  if (status != 0) deliver(send, nullptr, last_text.c_str(), false);
  deliver(send, status == 0 ? last_text.c_str() : nullptr, nullptr, true);
}

// A budget of 0 turns thinking off, and -1 leaves it unbounded.
Owned thinking_config(int budget) {
  Owned config = own(lm.thinking_config_create(), lm.thinking_config_delete);
  lm.thinking_config_set_enable_thinking(config.get(), budget != 0);
  lm.thinking_config_set_thinking_token_budget(config.get(), budget);
  return config;
}

}  // namespace

// `tools` and `prompt_template` may be null.
GATEWAY_EXPORT void* gateway_conversation_create(void* engine, const char* tools, const char* call_channel,
                                                 const char* prompt_template, bool thinking, bool grammars, int top_k,
                                                 float top_p, float temperature, int seed) {
  return guarded<void*>(nullptr, [&] {
    const Owned sampler = own(lm.sampler_params_create(kTopPSampler), lm.sampler_params_delete);
    lm.sampler_params_set_top_k(sampler.get(), top_k);
    lm.sampler_params_set_top_p(sampler.get(), top_p);
    lm.sampler_params_set_temperature(sampler.get(), temperature);
    lm.sampler_params_set_seed(sampler.get(), seed);
    const Owned session = own(lm.session_config_create(), lm.session_config_delete);
    lm.session_config_set_sampler_params(session.get(), sampler.get());

    const Owned config = own(lm.conversation_config_create(), lm.conversation_config_delete);
    lm.conversation_config_set_session_config(config.get(), session.get());
    lm.conversation_config_set_thinking_config(config.get(), thinking_config(thinking ? -1 : 0).get());
    lm.conversation_config_set_filter_channel_content_from_kv_cache(config.get(), false);
    if (tools != nullptr) lm.conversation_config_set_tools(config.get(), tools);
    lm.conversation_config_set_stream_tool_calls(config.get(), true, call_channel);
    if (prompt_template != nullptr) lm.conversation_config_set_prompt_template(config.get(), prompt_template);
    if (grammars) lm.conversation_config_set_constraint_provider(config.get(), &kLlGuidance);
    return must(lm.conversation_create(engine, config.get()));
  });
}

GATEWAY_EXPORT int gateway_conversation_delete(void* conversation) {
  return attempt([&] { lm.conversation_delete(conversation); });
}

GATEWAY_EXPORT int gateway_render(void* conversation, const char* messages) {
  return attempt([&] { last_text = must(lm.conversation_render_message_to_string(conversation, messages)); });
}

GATEWAY_EXPORT int gateway_token_count(void* conversation) {
  return guarded(-1, [&] {
    const int count = lm.conversation_get_token_count(conversation);
    if (count < 0) fail();
    return count;
  });
}

GATEWAY_EXPORT int gateway_cancel(void* conversation) {
  return attempt([&] { lm.conversation_cancel_process(conversation); });
}

// Starts a reply, to be read with gateway_next. With kDropped it waits for the reply and drops it, and a send that is
// being read goes on undisturbed. `grammar` may be null.
GATEWAY_EXPORT int gateway_send(void* conversation, const char* messages, int delivery, int max_tokens,
                                int thinking_budget, int grammar_type, const char* grammar, const int* suppressed,
                                int suppressed_count, float frequency_penalty, float presence_penalty) {
  return attempt([&] {
    Owned args = own(lm.conversation_optional_args_create(), lm.conversation_optional_args_delete);
    lm.conversation_optional_args_set_max_output_tokens(args.get(), max_tokens);
    lm.conversation_optional_args_set_thinking_config(args.get(), thinking_config(thinking_budget).get());
    if (grammar != nullptr) lm.conversation_optional_args_set_constraint(args.get(), grammar_type, grammar);
    if (suppressed_count > 0) {
      const Owned config = own(lm.suppress_tokens_config_create(), lm.suppress_tokens_config_delete);
      lm.suppress_tokens_config_set_suppress_tokens(config.get(), suppressed, static_cast<size_t>(suppressed_count));
      lm.conversation_optional_args_set_suppress_tokens_config(args.get(), config.get());
    }
    if (frequency_penalty != 0 || presence_penalty != 0) {
      const Owned config = own(lm.repetition_penalty_config_create(), lm.repetition_penalty_config_delete);
      lm.repetition_penalty_config_set_frequency_penalty(config.get(), frequency_penalty);
      lm.repetition_penalty_config_set_presence_penalty(config.get(), presence_penalty);
      lm.conversation_optional_args_set_repetition_penalty_config(args.get(), config.get());
    }
    if (delivery == kDropped) {
      own(lm.conversation_send_message(conversation, messages, nullptr, args.get()), lm.json_response_delete);
    } else if (delivery == kWhole) {
      std::thread(send_whole, conversation, std::string(messages), std::move(args), stream::begin()).detach();
    } else {
      // NOLINTNEXTLINE(performance-no-int-to-ptr): the callback's data is a number, and is never followed.
      void* data = reinterpret_cast<void*>(stream::begin());
      if (lm.conversation_send_message_stream(conversation, messages, nullptr, args.get(), on_chunk, data) != 0) fail();
    }
  });
}
