#pragma once

#include "mmatrix/solver.hpp"
#include "multilevel/level.hpp"

namespace isored::multilevel {

/// Solves a well-mixed chain by sweeps alone, and gives up after a few on any other. Small changes prove
/// nothing, so a randomly perturbed copy of the vector is swept along: the two meet only if the chain has
/// forgotten where it began, which no chain with a bottleneck does. Updates all of `outcome` but its
/// vector, which is `level.x`. `rounding` is added to each estimate. `known` is what an earlier call
/// returned for the same rates, and spares the wait for the copy if the vector hardly moves. Returns the
/// ratio of the error to a cycle's change, if they converged. Collective.
std::optional<double> sweep_while_mixing(Level<double>& level, double rounding,
                                         const SolverSettings& settings, Solution& outcome,
                                         std::optional<double> known = {});

}  // namespace isored::multilevel
