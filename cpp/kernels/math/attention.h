// Attention over only the slots that the mask lets through.
//
// Slots are taken in chunks, which start at multiples of kChunk. Each chunk gives a Part for each query, and a query's
// parts are merged in order. So a query's result has the same bits whether it is decoded or prefilled, on any number of
// threads, in a context of any size.
#pragma once

#include <cfloat>

#include "dots.h"

namespace kernels {
namespace {

// The weights of a group of queries for one chunk stay in the nearest cache.
constexpr int kChunk = 256;
constexpr int kGroup = 12;
constexpr float kHidden = -FLT_MAX;

// Queries of one head, which are computed together.
struct Group {
  const Attention& job;
  int head;
  const Query* queries;
  int count;

  size_t offset(int query) const { return (static_cast<size_t>(head) * job.rows + queries[query].row) * job.depth; }
};

// The softmax over some slots, not yet divided by its total: weight = exp(score - top), and values = Σ weight v.
struct Part {
  float top = kHidden, total = 0;
};

// What any query of the group sees of these slots, widened to whole vectors.
Range seen_within(const Group& group, Range slots) {
  Range seen{slots.to, slots.from};
  for (int index = 0; index < group.count; ++index) {
    const Query& query = group.queries[index];
    if (query.to <= slots.from || query.from >= slots.to) continue;
    seen = {smaller(seen.from, larger(query.from, slots.from)), larger(seen.to, smaller(query.to, slots.to))};
  }
  return seen.from < seen.to ? Range{seen.from / kLanes * kLanes, divide_up(seen.to, kLanes) * kLanes} : Range{0, 0};
}

// scores[query][slot] = q[query] · k[slot]
template <typename Element>
void q_dot_k(const Group& group, Range slots, float (*scores)[kChunk]) {
  const Attention& job = group.job;
  const float* rows[kGroup];
  for (int query = 0; query < group.count; ++query) rows[query] = job.q + group.offset(query);
  const auto depth = static_cast<size_t>(job.depth);
  const Element* keys = static_cast<const Element*>(job.k) + (group.head * depth * job.slots + slots.from * depth);
  const int count = slots.to - slots.from;
  dots(rows, group.count, Columns<Element>{keys, depth, count, job.depth}, {0, count / 4},
       [&](int query, Places places, Four four) { places.write(scores[query], four * job.k_scale); });
}

void apply_mask(const Attention& job, const Query& query, Range slots, float* scores) {
  const int from = smaller(larger(query.from, slots.from), slots.to);
  const int to = larger(smaller(query.to, slots.to), from);
  for (int slot = slots.from; slot < from; ++slot) scores[slot - slots.from] = kHidden;
  for (int slot = to; slot < slots.to; ++slot) scores[slot - slots.from] = kHidden;
  for (int slot = from; query.mask != nullptr && slot < to; ++slot) {
    float& score = scores[slot - slots.from];
    const float masked = job.boolean_mask ? (static_cast<const uint8_t*>(query.mask)[slot] != 0 ? score : kHidden)
                                          : score + static_cast<const float*>(query.mask)[slot];
    score = masked > kHidden ? masked : kHidden;
  }
}

// Turns scores into weights.
Part exponentiate(float* scores, int count) {
  Floats tops = all(kHidden);
  for (int slot = 0; slot < count; slot += kLanes) tops = larger(tops, load<Floats>(scores + slot));
  const float top = largest_lane(tops);
  Floats sums[4] = {};
  for (int slot = 0; slot < count; slot += kLanes) {
    const Floats weights = top == kHidden ? Floats{} : exponential(load<Floats>(scores + slot) - top);
    store(scores + slot, weights);
    sums[0] += weights;
  }
  return {top, totals(sums)[0]};
}

// values[query][d] = Σ weights[query][slot] v[d][slot]
template <typename Element>
void weighted_sum_v(const Group& group, Range slots, float (*weights)[kChunk], float* values) {
  const Attention& job = group.job;
  const float* rows[kGroup];
  for (int query = 0; query < group.count; ++query) rows[query] = weights[query];
  const auto stride = static_cast<size_t>(job.slots);
  const Element* first = static_cast<const Element*>(job.v) + (group.head * stride * job.depth + slots.from);
  dots(rows, group.count, Columns<Element>{first, stride, job.depth, slots.to - slots.from}, {0, job.depth / 4},
       [&](int query, Places places, Four four) { places.write(values + query * job.depth, four); });
}

// Fills a Part for each query, and its values. A query that sees nothing of the chunk gets a total of 0.
template <typename Element>
void attend_to_chunk(const Group& group, int chunk, Part* parts, float* values) {
  for (int query = 0; query < group.count; ++query) parts[query] = {};
  const Range slots = seen_within(group, {chunk * kChunk, (chunk + 1) * kChunk});
  if (slots.from == slots.to) return;
  alignas(64) float scores[kGroup][kChunk];
  q_dot_k<Element>(group, slots, scores);
  for (int query = 0; query < group.count; ++query) {
    apply_mask(group.job, group.queries[query], slots, scores[query]);
    parts[query] = exponentiate(scores[query], slots.to - slots.from);
  }
  weighted_sum_v<Element>(group, slots, scores, values);
}

// Adds a chunk's parts to those of the chunks before, whose values are in the job's output.
void merge(const Group& group, const Part* parts, const float* values, Part* wholes) {
  const int depth = group.job.depth;
  for (int query = 0; query < group.count; ++query) {
    const Part part = parts[query];
    Part& whole = wholes[query];
    if (part.total == 0) continue;
    const float top = part.top > whole.top ? part.top : whole.top;
    const Floats fade = exponential(all(whole.top - top));
    const Floats gain = exponential(all(part.top - top));
    float* out = group.job.out + group.offset(query);
    for (int d = 0; d < depth; d += kLanes) {
      store(out + d, multiply_add(load<Floats>(values + query * depth + d), gain, load<Floats>(out + d) * fade));
    }
    whole = {top, part.total * gain[0] + whole.total * fade[0]};
  }
}

void divide(const Group& group, const Part* wholes) {
  for (int query = 0; query < group.count; ++query) {
    const float factor = wholes[query].total > 0 ? group.job.v_scale / wholes[query].total : 0;
    float* out = group.job.out + group.offset(query);
    for (int d = 0; d < group.job.depth; d += kLanes) store(out + d, load<Floats>(out + d) * factor);
  }
}

Range chunks_of(const Group& group) {
  const Range slots = seen_within(group, {0, group.job.slots});
  return {slots.from / kChunk, divide_up(slots.to, kChunk)};
}

// Prefill: there are groups enough for all threads.
template <typename Element>
void attend_by_groups(const Attention& job, const Pool& pool) {
  const int groups = divide_up(job.query_count, kGroup);
  pool.each(job.heads * groups, [&](int task) {
    const int first = task % groups * kGroup;
    const Group group{job, task / groups, job.queries + first, smaller(kGroup, job.query_count - first)};
    alignas(64) float values[kGroup * Attention::kDeepest];
    Part parts[kGroup];
    Part wholes[kGroup];
    const Range chunks = chunks_of(group);
    for (int chunk = chunks.from; chunk < chunks.to; ++chunk) {
      attend_to_chunk<Element>(group, chunk, parts, values);
      merge(group, parts, values, wholes);
    }
    divide(group, wholes);
  });
}

// Decoding: a head has only one group, and there may be only one head, so the threads share out the chunks.
template <typename Element>
void attend_by_chunks(const Attention& job, const Pool& pool) {
  const auto group_of = [&](int head) { return Group{job, head, job.queries, job.query_count}; };
  const Range chunks = chunks_of(group_of(0));
  const int count = chunks.to - chunks.from;
  const size_t results = static_cast<size_t>(job.heads) * count * job.query_count;
  auto* values =
      reinterpret_cast<float*>(scratch(Scratch::kAttention, results * (job.depth * sizeof(float) + sizeof(Part))));
  auto* parts = reinterpret_cast<Part*>(values + results * job.depth);
  pool.each(job.heads * count, [&](int task) {
    const size_t first = static_cast<size_t>(task) * job.query_count;
    attend_to_chunk<Element>(group_of(task / count), chunks.from + task % count, parts + first,
                             values + first * job.depth);
  });
  // On the pool too, which flushes tiny numbers, so that the bits are those of a prefill.
  pool.each(job.heads, [&](int head) {
    Part wholes[kGroup];
    for (int task = head * count; task < (head + 1) * count; ++task) {
      const size_t first = static_cast<size_t>(task) * job.query_count;
      merge(group_of(head), parts + first, values + first * job.depth, wholes);
    }
    divide(group_of(head), wholes);
  });
}

template <typename Element>
void attend_to(const Attention& job, const Pool& pool) {
  job.query_count > kGroup ? attend_by_groups<Element>(job, pool) : attend_by_chunks<Element>(job, pool);
}

void attend(const Attention& job, const Pool& pool) {
  std::memset(job.out, 0, sizeof(float) * job.heads * job.rows * job.depth);
  job.quantised ? attend_to<int8_t>(job, pool) : attend_to<float>(job, pool);
}

}  // namespace
}  // namespace kernels
