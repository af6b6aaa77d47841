// The queue that turns what happens on the engine's threads into a blocking call, gateway_next.
#pragma once

#include <cstdint>
#include <string>

namespace stream {

// In the order of CHUNK_KINDS in ffi/conversation.ts.
enum Kind : int { kNothing, kMessage, kEnd, kError, kToken, kProgress };

// One send is read at a time. The engine can call back after an error, so each send has a number.
uintptr_t begin();

// Drops the chunk if a later send has begun.
void push(uintptr_t send, Kind kind, std::string text);

// For the send that is being read.
void push(Kind kind, std::string text);

}  // namespace stream
