#pragma once

#include <optional>
#include <string>

#include "chain/chain.hpp"
#include "parallel/wide_vector.hpp"

namespace isored {

/// The dominant eigenpair of a non-negative matrix: A x = root x.
struct Perron {
  WideVector x;  ///< non-negative, of any scale
  double root = 0;
  double lower = 0, upper = 0;  ///< Collatz-Wielandt bounds on the root
  std::optional<double> error;  ///< estimated largest relative error of an entry; empty: unknown
  double sensitivity = 0;       ///< the part of `error` that is due to rounding in the matrix's own entries
  bool converged = false;
  bool interrupted = false;
  int iterations = 0;
  std::string method;  ///< what ran, for the report
  Mask kept;           ///< the states of the last reduction
};

/// For a chain of Kind::perron, periodic and reducible ones included. Warns where the vector is not unique.
/// Collective; tolerance, method, memory limit, progress and interruption come from the journal.
Perron solve_perron(const Chain& chain, Journal& journal);

}  // namespace isored
