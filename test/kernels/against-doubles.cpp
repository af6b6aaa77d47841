// Runs each set of kernels that this processor has on seeded random work, and compares it with plain loops over
// doubles. It prints a line of JSON for each set. Every buffer has its exact size, so that a sanitiser sees any
// overrun.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <numeric>
#include <random>
#include <thread>
#include <vector>

#include "../../cpp/kernels/math/kernels.h"

namespace {

using kernels::Attention;
using kernels::Dense;
using kernels::Kernels;
using kernels::Pool;
using kernels::Query;

void in_order(void* /*threads*/, void (*task)(void*, size_t), void* data, size_t count, uint32_t /*flags*/) {
  for (size_t index = 0; index < count; ++index) task(data, index);
}

void on_two_threads(void* /*threads*/, void (*task)(void*, size_t), void* data, size_t count, uint32_t /*flags*/) {
  const auto every_other = [&](size_t first) {
    for (size_t index = first; index < count; index += 2) task(data, count - 1 - index);
  };
  std::thread other(every_other, 1);
  every_other(0);
  other.join();
}

constexpr Pool kOneThread{nullptr, in_order};
constexpr Pool kTwoThreads{nullptr, on_two_threads};

class Dice {
 public:
  explicit Dice(unsigned seed) : bits_(seed) {}

  int between(int low, int high) { return low + static_cast<int>(bits_() % (high - low + 1)); }
  int one_of(std::initializer_list<int> choices) { return choices.begin()[bits_() % choices.size()]; }

  std::vector<float> floats(int count, float largest) {
    std::vector<float> values(count);
    for (float& value : values) value = static_cast<float>(between(-100000, 100000)) * largest / 1e5F;
    return values;
  }

  std::vector<int8_t> bytes(int count) {
    std::vector<int8_t> values(count);
    for (int8_t& value : values) value = static_cast<int8_t>(between(-128, 127));
    return values;
  }

 private:
  std::mt19937 bits_;
};

struct Findings {
  // The largest, as a share of the largest value that could have come out.
  double error = 0;
  // Rows whose bits change when they are computed alone, on other threads.
  int unequal_rows = 0;

  void compare(float actual, double expected, double range) {
    error = std::isfinite(actual) ? std::max(error, std::abs(actual - expected) / range) : 1e9;
  }
  void compare_bits(const float* together, const float* alone, int count) {
    unequal_rows += static_cast<int>(std::memcmp(together, alone, count * sizeof(float)) != 0);
  }
};

class AttentionCase {
 public:
  explicit AttentionCase(Dice& dice) {
    const int heads = dice.between(1, 3);
    const int rows = dice.one_of({1, 2, 4, 8, 12, 13, 25, 40});
    const int depth = dice.one_of({16, 32, 48, 64, 256, 512});
    const int slots = 16 * dice.between(1, 50);
    const bool quantised = dice.between(0, 1) == 1;
    q_ = dice.floats(heads * rows * depth,
                     static_cast<float>(dice.one_of({1, 5, 40})) / std::sqrt(static_cast<float>(depth)));
    bytes_ = {dice.bytes(heads * slots * depth), dice.bytes(heads * slots * depth)};
    floats_ = {dice.floats(heads * slots * depth, 1), dice.floats(heads * slots * depth, 1)};
    const auto cache = [&](int which) {
      return quantised ? static_cast<const void*>(bytes_.at(which).data()) : floats_.at(which).data();
    };
    job_ = {q_.data(), nullptr, cache(0), cache(1), quantised, quantised ? 0.01F : 1,  quantised ? 0.007F : 1, heads,
            rows,      depth,   slots,    nullptr,  0,         dice.between(0, 1) == 1};
    added_.resize(rows);
    seen_.resize(rows);
    const int window = dice.one_of({1, 7, 100, 300, slots});
    for (int row = 0, to = dice.between(1, slots); row < rows;
         ++row, to = std::min(slots, to + dice.one_of({0, 1, 1, 90}))) {
      // Rows of padding are not listed.
      if (dice.between(0, 9) > 0) add_query(dice, {row, std::max(0, to - window), to, nullptr});
    }
  }

  void check(const Kernels& set, Findings& findings) const {
    const std::vector<float> out = run(set, queries_, kOneThread);
    std::vector<double> expected(out.size());
    for (const Query& query : queries_) {
      const std::vector<float> alone = run(set, {query}, kTwoThreads);
      for (int head = 0; head < job_.heads; ++head) {
        const int at = (head * job_.rows + query.row) * job_.depth;
        attend(head, query, &expected[at]);
        findings.compare_bits(&out[at], &alone[at], job_.depth);
      }
    }
    for (size_t at = 0; at < out.size(); ++at) findings.compare(out[at], expected[at], 1);
  }

 private:
  // Every other one has holes, or a bias, between its first slot and its last.
  void add_query(Dice& dice, Query query) {
    std::vector<float>& added = added_[query.row];
    added.resize(job_.slots);
    if (dice.between(0, 1) == 1) {
      if (!job_.boolean_mask) added = dice.floats(job_.slots, 3);
      for (int slot = query.from + 1; slot < query.to; ++slot) {
        if (dice.between(0, 2) == 0) added[slot] = dice.between(0, 1) == 0 ? -1e30F : -INFINITY;
      }
      for (const float value : added) seen_[query.row].push_back(static_cast<uint8_t>(value == 0));
      query.mask = job_.boolean_mask ? static_cast<const void*>(seen_[query.row].data()) : added.data();
    }
    queries_.push_back(query);
  }

  std::vector<float> run(const Kernels& set, const std::vector<Query>& queries, const Pool& pool) const {
    std::vector<float> out(q_.size(), NAN);
    Attention job = job_;
    job.out = out.data();
    job.queries = queries.data();
    job.query_count = static_cast<int>(queries.size());
    set.attend(job, pool);
    return out;
  }

  double cached(int which, int at) const {
    const double scale = which == 0 ? job_.k_scale : job_.v_scale;
    return job_.quantised ? bytes_.at(which)[at] * scale : floats_.at(which)[at];
  }

  void attend(int head, const Query& query, double* out) const {
    const int depth = job_.depth;
    double total = 0;
    for (int slot = query.from; slot < query.to; ++slot) {
      double score = added_[query.row][slot];
      for (int d = 0; d < depth; ++d) {
        score += q_[(head * job_.rows + query.row) * depth + d] * cached(0, (head * job_.slots + slot) * depth + d);
      }
      const double weight = std::exp(score);
      total += weight;
      for (int d = 0; d < depth; ++d) out[d] += weight * cached(1, (head * depth + d) * job_.slots + slot);
    }
    for (int d = 0; d < depth; ++d) out[d] /= total;
  }

  Attention job_{};
  std::vector<float> q_;
  // Keys, and then values.
  std::array<std::vector<int8_t>, 2> bytes_;
  std::array<std::vector<float>, 2> floats_;
  // Each row's mask, in both forms.
  std::vector<std::vector<float>> added_;
  std::vector<std::vector<uint8_t>> seen_;
  std::vector<Query> queries_;
};

void check_dense(const Kernels& set, Dice& dice, Findings& findings) {
  const int inputs = dice.one_of({32, 64, 96, 576, 2048, 1 << 15});
  const int rows = inputs > 2048 ? dice.between(1, 8) : dice.one_of({1, 2, 5, 6, 7, 13, 31, 140});
  const int outputs = dice.between(4, inputs > 100 ? 40 : 1100);
  std::vector<float> in = dice.floats(rows * inputs, static_cast<float>(dice.one_of({0, 1, 1, 3000})));
  std::vector<int8_t> weights = dice.bytes(outputs * inputs);
  // The largest sum that there can be.
  std::fill_n(in.begin(), inputs, in[0]);
  std::fill_n(weights.begin(), inputs, -128);
  const std::vector<float> scales = dice.floats(outputs, 0.1F);
  std::vector<float> out(static_cast<size_t>(rows * outputs), NAN);
  Dense job{in.data(), out.data(), weights.data(), scales.data(), rows, inputs, outputs, false};
  set.multiply(job, kOneThread);

  std::vector<float> again(out.size(), NAN);
  job.out = again.data();
  job.same_input = true;
  set.multiply(job, kTwoThreads);
  findings.compare_bits(out.data(), again.data(), rows * outputs);

  for (size_t row = 0; row < static_cast<size_t>(rows); ++row) {
    const float* values = &in[row * inputs];
    std::vector<float> alone(outputs, NAN);
    set.multiply({values, alone.data(), weights.data(), scales.data(), 1, inputs, outputs, false}, kTwoThreads);
    findings.compare_bits(&out[row * outputs], alone.data(), outputs);
    const auto [least, most] = std::minmax_element(values, values + inputs);
    for (size_t output = 0; output < scales.size(); ++output) {
      const double sum = std::inner_product(values, values + inputs, &weights[output * inputs], 0.0);
      const double range = 128.0 * inputs * std::max(-*least, *most) * std::abs(scales[output]);
      findings.compare(out[row * outputs + output], sum * scales[output], range + 1e-20);
    }
  }
}

void check(const Kernels& set, unsigned cases) {
  Findings attention;
  Findings dense;
  for (unsigned seed = 0; seed < cases; ++seed) {
    Dice dice(seed);
    AttentionCase(dice).check(set, attention);
    check_dense(set, dice, dense);
  }
  std::printf(R"({"name":"%s","attention":%g,"dense":%g,"unequalRows":%d})"
              "\n",
              set.name, attention.error, dense.error, attention.unequal_rows + dense.unequal_rows);
}

}  // namespace

int main(int /*count*/, char** arguments) {
  const auto cases = static_cast<unsigned>(std::strtoul(arguments[1], nullptr, 10));
  const Kernels* best = kernels::best_kernels();
  if (best != nullptr) check(*best, cases);
#ifdef __x86_64__
  if (best == &kernels::kAvx512) check(kernels::kAvx2, cases);
#endif
}
