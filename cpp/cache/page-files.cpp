#include "page-files.h"

#include <fcntl.h>
#include <unistd.h>

#include <cstring>

namespace cache::page_files {
namespace {

// Fletcher's sums, in lanes. Hashing every byte would take longer than reading it.
Key checksum(const Key& last, Bytes rows) {
  constexpr size_t kLanes = 4;
  std::array<std::array<uint64_t, kLanes>, 4> sums{};
  std::array<uint32_t, kLanes> words{};
  for (; rows.size() >= sizeof words; rows = rows.subspan(sizeof words)) {
    std::memcpy(words.data(), rows.data(), sizeof words);
    for (size_t lane = 0; lane < kLanes; ++lane) {
      sums[0][lane] += words[lane];
      sums[1][lane] += sums[0][lane];
      sums[2][lane] += sums[1][lane];
      sums[3][lane] += sums[2][lane];
    }
  }
  const auto total = sums;
  return chain(chain(last, std::as_bytes(std::span(total))), rows);
}

bool read_whole(int file, std::span<std::byte> out) {
  while (!out.empty()) {
    const ssize_t count = ::read(file, out.data(), out.size());
    if (count <= 0) return false;
    out = out.subspan(static_cast<size_t>(count));
  }
  return true;
}

}  // namespace

// Hashed once more, since the key itself would let a reader of the name test guesses at the next page's text.
std::string name_of(const Key& last) {
  std::string name;
  for (const uint64_t half : chain(last, {})) {
    for (int shift = 60; shift >= 0; shift -= 4) name += "0123456789abcdef"[half >> shift & 15];
  }
  return name + ".page";
}

void encode(const Key& last, Bytes rows, std::byte* out) {
  const Key sum = checksum(last, rows);
  std::memcpy(out, rows.data(), rows.size());
  std::memcpy(out + rows.size(), sum.data(), sizeof sum);
}

bool read(const std::string& folder, const Key& last, std::span<std::byte> rows) {
  const std::string path = folder + "/" + name_of(last);
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (file < 0) return false;
  Key sum{};
  const bool whole = read_whole(file, rows) && read_whole(file, std::as_writable_bytes(std::span(sum)));
  close(file);
  if (whole && sum == checksum(last, rows)) return true;
  unlink(path.c_str());
  return false;
}

}  // namespace cache::page_files
