#pragma once

#include <span>
#include <vector>

#include "parallel/rows.hpp"

namespace isored {

/// Serial.
std::vector<double> diagonal_of(const Rows& matrix);

/// The matrix with the given diagonal, which is stored even where it is 0. Serial.
Rows replace_diagonal(const Rows& matrix, std::span<const double> diagonal);

}  // namespace isored
