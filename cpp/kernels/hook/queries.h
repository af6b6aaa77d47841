// Works out, at each run, which slots each row of queries sees.
#pragma once

#include "../graph/mask.h"
#include "../math/kernels.h"

namespace kernels {

// The tokens of a run that are not padding. Their positions go up, and the padding's do not.
int count_tokens(const tflite::Tensor& positions);

// Rows that see nothing, and rows of padding, are left out. The others are ordered by what they see.
std::vector<Query> list_queries(const tflite::Tensor* tensors, const std::vector<Condition>& conditions, int slots);

}  // namespace kernels
