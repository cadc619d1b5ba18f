#pragma once

#include <petscvec.h>

#include <complex>
#include <functional>
#include <vector>

#include "isored/settings.hpp"
#include "parallel/layout.hpp"

namespace isored::measuring {

struct Eigenvalues {
  std::vector<std::complex<double>> values;  ///< those that converged, by descending modulus
  double tolerance = 0;                      ///< of their relative residuals
};

/// Seeks the `wanted` eigenvalues of largest modulus of y = apply(x), from a random start, with an EPS
/// under the prefix measure_. Collective.
Eigenvalues largest_eigenvalues(const Layout& layout, const std::function<void(Vec x, Vec y)>& apply,
                                Index wanted, std::uint64_t seed, const Settings& settings);

/// Whether the options database has anything for that EPS.
bool has_solver_options(const Settings& settings);

}  // namespace isored::measuring
