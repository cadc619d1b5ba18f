#pragma once

#include "refine/level.hpp"
#include "refine/multilevel.hpp"

namespace isored::refine {

/// Runs accelerated cycles until `level.x` is within the tolerance, they stall, or the journal ends them.
/// Updates all of `outcome` but its vector. False if the range of Real proved too small; `level.x` is then
/// the last vector within it. `rounding` is added to each estimate. Collective.
template <class Real>
bool run_cycles(Level<Real>& level, double rounding, Journal& journal, Iterate& outcome);

}  // namespace isored::refine
