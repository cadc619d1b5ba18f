#pragma once

#include <optional>
#include <string>

#include "parallel/rows.hpp"
#include "parallel/wide_vector.hpp"
#include "petsc/journal.hpp"

// The subtraction-free aggregation cycle. `rates` is an irreducible A[to, from] with no diagonal and
// positive entries. Collective; tolerance, seed, cycle limit and interruption come from the journal.
namespace isored {

struct Iterate {
  WideVector x;
  std::optional<double> error;  ///< estimated largest relative error of an entry; empty: unknown
  bool converged = false;
  bool interrupted = false;
  int cycles = 0;
  std::string method;  ///< what ran, for the report
};

/// Iterates from `start`, or from scratch, until within the tolerance. Where it stalls it returns its best
/// vector as not converged. Zeros in `start` are allowed.
Iterate solve_multilevel(const Rows& rates, const WideVector* start, Journal& journal);

struct MultilevelCost {
  double flops = 0;  ///< of all ranks
  double bytes = 0;  ///< of the largest rank, beyond the matrix itself
};
/// From a sample of rows. A chain that sweeps alone solve needs far less.
MultilevelCost multilevel_cost(const Rows& rates);

/// Tells such a chain from the others by a few sweeps.
MultilevelCost multilevel_cost_by_trial(const Rows& rates, const Settings& settings);

}  // namespace isored
