#pragma once

#include "modes/krylov.hpp"

namespace isored::modes {

struct Mode {
  Complex rate;  ///< 1 - lambda, or -lambda for a generator
  double error;  ///< relative, estimated
  /// On the side of pi. A complex pair has the real part of the first one's vector, and then its imaginary
  /// part.
  Vector vector;
};

struct Modes {
  std::vector<Mode> modes;  ///< by their real parts; fewer than wanted where the iteration failed
  std::string method;
  int products = 0;
};

/// The modes of an irreducible chain whose rates are nearest 0. `pi` has sum 1, and `count` is below the
/// number of states. Collective.
Modes slow_modes(const Rows& rates, const Solution& pi, const SolverPlan& plan, Index count, double tolerance,
                 Journal& journal);

}  // namespace isored::modes
