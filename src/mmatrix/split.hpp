#pragma once

#include <optional>
#include <vector>

#include "parallel/rows.hpp"

namespace isored {

/// A diagonally dominant M-matrix in the form that Solver takes.
struct MMatrix {
  Rows rates;                ///< the negated off-diagonal entries, stored zeros included
  std::vector<double> leak;  ///< the column sums
  bool transposed = false;   ///< both are of the transpose, because the rows dominate
  double deficit = 0;  ///< the largest negative sum that was taken for 0, relative to its diagonal entry
};

/// Refuses a matrix that is not one, for the preconditioner of that name. With `column_sums`, the diagonal is
/// not read. Collective.
MMatrix split_m_matrix(Rows matrix, std::optional<std::vector<double>> column_sums, const char* name);

}  // namespace isored
