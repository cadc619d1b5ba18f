#pragma once

#include <memory>
#include <vector>

#include "gth/plan.hpp"

namespace isored::gth {

/// M = (I - L)(D - U), with L and U non-negative. Each front packs the columns that this rank holds.
template <class T>
struct Factors {
  /// Reconstruction needs only D - U, which halves the memory of a general factorisation.
  Factors(const Plan& plan, bool with_lower);

  std::vector<Offset> upper_start, lower_start;  ///< by front; the second is empty without L
  std::unique_ptr<T[]> upper;                    ///< column j: its pivot rows down to row j
  std::unique_ptr<T[]> lower;                    ///< pivot column j: its rows below j
  Index zero_pivots = 0;                         ///< on this rank
};

/// What one rank holds of a front's factors.
Offset upper_entries(const Front& front, const Team& team);
Offset lower_entries(const Front& front, const Team& team);

/// The smallest flux through a pivot and the smallest value that a substitution met, zeros apart.
template <class T>
struct Smallest {
  T flux = 1e300, value = 1e300;
};

/// Back substitution through the fronts of one stage, on a vector over the plan's states. A zero pivot's
/// state gets the value 1. Collective.
template <class T>
void substitute_upper(const Plan& plan, const Factors<T>& factors, int stage, std::vector<T>& x,
                      Smallest<T>& smallest);

/// Overwrites b, over the plan's states and without copies, by the solution of M x = b or its transpose.
/// The plan has one stage. Collective.
void solve(const Plan& plan, const Factors<double>& factors, bool transposed, std::vector<double>& b);

}  // namespace isored::gth
