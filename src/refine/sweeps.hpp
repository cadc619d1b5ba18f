#pragma once

#include "refine/level.hpp"
#include "refine/multilevel.hpp"

namespace isored::refine {

/// Solves a well-mixed chain by sweeps alone, and gives up after a few on any other. Small changes prove
/// nothing, so a randomly perturbed copy of the vector is swept along: the two meet only if the chain has
/// forgotten where it began, which no chain with a bottleneck does. Updates all of `outcome` but its
/// vector, which is `level.x`. `rounding` is added to each estimate. Collective.
void sweep_while_mixing(Level<double>& level, double rounding, Journal& journal, Iterate& outcome);

}  // namespace isored::refine
