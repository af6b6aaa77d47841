// Prints how many bytes a second all cores together can read. A core reads several runs at once faster than it reads
// one, by how much depends on the processor, so the best of a few patterns counts.
#include <algorithm>
#include <chrono>
#include <cstdint>
#include <iostream>
#include <thread>
#include <vector>

namespace {

using Words = uint64_t __attribute__((vector_size(16)));
struct alignas(64) Line {
  Words parts[4];
};

constexpr size_t kLines = (size_t{1} << 30) / sizeof(Line);
constexpr size_t kLinesAhead = 8;
constexpr int kPasses = 8;

// The sum is stored, so that the compiler keeps the reads.
void read(const Line* lines, size_t count, size_t runs) {
  const size_t length = count / runs - kLinesAhead;
  Words sum{};
  for (size_t at = 0; at < length; ++at) {
    for (size_t run = 0; run < runs; ++run) {
      const Line* line = lines + run * length + at;
      __builtin_prefetch(line + kLinesAhead);
      sum += (line->parts[0] + line->parts[1]) + (line->parts[2] + line->parts[3]);
    }
  }
  [[maybe_unused]] const volatile uint64_t kept = sum[0] + sum[1];
}

double bytes_per_second(const std::vector<Line>& lines, size_t runs) {
  const size_t share = lines.size() / std::thread::hardware_concurrency();
  const auto start = std::chrono::steady_clock::now();
  std::vector<std::thread> readers;
  for (size_t first = 0; first + share <= lines.size(); first += share) {
    readers.emplace_back([&, first] {
      for (int pass = 0; pass < kPasses; ++pass) read(&lines[first], share, runs);
    });
  }
  for (std::thread& reader : readers) reader.join();
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
  return static_cast<double>(kPasses * lines.size() * sizeof(Line)) / took.count();
}

}  // namespace

int main() {
  // Not zeros, which the system may keep as one page.
  const std::vector<Line> lines(kLines, Line{{Words{1, 2}}});
  double best = 0;
  for (const size_t runs : {1, 2, 4, 8}) best = std::max(best, bytes_per_second(lines, runs));
  std::cout << best << '\n';
}
