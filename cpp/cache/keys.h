// A position's key is a hash of all that the model has read up to it, so equal keys mean equal K/V rows.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace cache {

using Key = std::array<uint64_t, 2>;
using Bytes = std::span<const std::byte>;

// SipHash-1-3 with 128 bits. Each key is the secret of the next, so nobody can aim at a collision without the first.
Key chain(Key key, Bytes bytes);

struct KeyHash {
  size_t operator()(const Key& key) const { return key[0]; }
};

}  // namespace cache
