#include "keys.h"

#include <bit>
#include <cstring>

namespace cache {
namespace {

struct SipState {
  uint64_t a, b, c, d;

  void round() {
    a += b;
    c += d;
    b = std::rotl(b, 13) ^ a;
    d = std::rotl(d, 16) ^ c;
    a = std::rotl(a, 32) + d;
    c += b;
    d = std::rotl(d, 21) ^ a;
    b = std::rotl(b, 17) ^ c;
    c = std::rotl(c, 32);
  }

  void absorb(uint64_t word) {
    d ^= word;
    round();
    a ^= word;
  }

  uint64_t squeeze() {
    for (int count = 0; count < 3; ++count) round();
    return a ^ b ^ c ^ d;
  }
};

}  // namespace

Key chain(Key key, Bytes bytes) {
  SipState state{key[0] ^ 0x736f6d6570736575, key[1] ^ 0x646f72616e646f6d ^ 0xee, key[0] ^ 0x6c7967656e657261,
                 key[1] ^ 0x7465646279746573};
  uint64_t last = uint64_t{bytes.size()} << 56;
  for (uint64_t word = 0; bytes.size() >= sizeof word; bytes = bytes.subspan(sizeof word)) {
    std::memcpy(&word, bytes.data(), sizeof word);
    state.absorb(word);
  }
  if (!bytes.empty()) std::memcpy(&last, bytes.data(), bytes.size());
  state.absorb(last);
  state.c ^= 0xee;
  key[0] = state.squeeze();
  state.b ^= 0xdd;
  key[1] = state.squeeze();
  return key;
}

}  // namespace cache
