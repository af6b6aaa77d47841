// The one loop that all kernels spend their time in: dot products of a few rows with a few columns. Each lane adds up
// its own share in order, so a product has the same bits in a tile of any size.
#pragma once

#include <type_traits>

#include "vectors.h"

namespace kernels {
namespace {

constexpr int kFewRows = 8;

// Floats go with floats or bytes, and 16-bit levels with bytes.
template <typename Row>
using Operand = std::conditional_t<std::is_same_v<Row, float>, Floats, Levels>;
template <typename Row>
using Sums = std::conditional_t<std::is_same_v<Row, float>, Floats, Ints>;
template <typename Row>
constexpr int kStep = sizeof(Floats) / sizeof(Row);

template <typename Row, typename Element>
Operand<Row> operand(const Element* source) {
  if constexpr (std::is_same_v<Element, Row>) {
    return load<Operand<Row>>(source);
  } else if constexpr (std::is_same_v<Row, float>) {
    return widen_to_floats(source);
  } else {
    return widen_to_levels(source);
  }
}

// `count` columns of `length` elements each, which lie `stride` elements apart.
template <typename Element>
struct Columns {
  const Element* first;
  size_t stride;
  int count, length;
};

// Four of them, and how far ahead lie those that should be fetched from memory meanwhile.
template <typename Element>
struct Quartet {
  const Element* columns[4];
  int length;
  size_t ahead;
};

template <int kRows, typename Row, typename Element>
[[gnu::always_inline]] inline void add_step(const Row* const* rows, const Element* const* columns, int at,
                                            Sums<Row> (&sums)[kRows][4]) {
#pragma GCC unroll 4
  for (int column = 0; column < 4; ++column) {
    const Operand<Row> values = operand<Row>(columns[column] + at);
#pragma GCC unroll 8
    for (int row = 0; row < kRows; ++row) {
      sums[row][column] = multiply_add(operand<Row>(rows[row] + at), values, sums[row][column]);
    }
  }
}

// Calls take(row, its four products). The length is a whole number of steps.
template <int kRows, bool kFetches, typename Row, typename Element>
[[gnu::always_inline]] inline void tile(const Row* const* rows, const Quartet<Element>& quartet, auto take) {
  Sums<Row> sums[kRows][4] = {};
  for (int at = 0; at < quartet.length; at += kStep<Row>) {
    if constexpr (kFetches) {
#pragma GCC unroll 4
      for (const Element* column : quartet.columns) __builtin_prefetch(column + quartet.ahead + at);
    }
    add_step<kRows>(rows, quartet.columns, at, sums);
  }
#pragma GCC unroll 8
  for (int row = 0; row < kRows; ++row) take(row, totals(sums[row]));
}

template <int kRows, typename Row, typename Element>
void tile_of(int count, bool fetches, const Row* const* rows, const Quartet<Element>& quartet, Four* products) {
  const auto take = [&](int row, Four four) { products[row] = four; };
  if constexpr (kRows > 1) {
    if (count < kRows) return tile_of<kRows - 1>(count, fetches, rows, quartet, products);
  }
  fetches ? tile<kRows, true>(rows, quartet, take) : tile<kRows, false>(rows, quartet, take);
}

// Which four columns a tile's products are for.
struct Places {
  int first, apart;

  Four read(const float* row) const {
    if (apart == 1) return load<Four>(row + first);
    return Four{row[first], row[first + apart], row[first + 2 * apart], row[first + 3 * apart]};
  }

  void write(float* row, Four four) const {
    if (apart == 1) return store(row + first, four);
    for (int column = 0; column < 4; ++column) row[first + column * apart] = four[column];
  }
};

struct Range {
  int from, to;
};

// Calls take(row, places, four products) for every row and for these of the columns' quartets. The columns must come in
// fours, and their length in whole steps.
template <typename Row, typename Element>
void dots(const Row* const* rows, int row_count, const Columns<Element>& columns, Range quartets, auto take) {
  const int rows_in_tile = divide_up(row_count, divide_up(row_count, kTileRows));
  // With few rows, the time goes on memory, which is quickest when it is read in a few long runs. Columns that lie end
  // to end are then taken one from each quarter, and not four neighbours in turns.
  const bool in_runs = row_count <= kFewRows && columns.stride == static_cast<size_t>(columns.length);
  const int apart = in_runs ? columns.count / 4 : 1;
  // Far enough for memory to answer in time.
  const size_t ahead = in_runs
                           ? 512 / sizeof(Element)
                           : columns.stride * 4 * divide_up(1024, columns.length * static_cast<int>(sizeof(Element)));
  Quartet<Element> quartet{{}, columns.length, ahead};
  for (int index = quartets.from; index < quartets.to; ++index) {
    const Places places{in_runs ? index : index * 4, apart};
    for (int column = 0; column < 4; ++column) {
      quartet.columns[column] = columns.first + (places.first + column * apart) * columns.stride;
    }
    for (int row = 0; row < row_count; row += rows_in_tile) {
      const int count = smaller(rows_in_tile, row_count - row);
      Four products[kTileRows];
      tile_of<kTileRows>(count, row == 0, rows + row, quartet, products);
      for (int within = 0; within < count; ++within) take(row + within, places, products[within]);
    }
  }
}

}  // namespace
}  // namespace kernels
