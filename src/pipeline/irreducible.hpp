#pragma once

#include "gth/elimination.hpp"
#include "pipeline/route.hpp"
#include "pipeline/solution.hpp"

// The stationary vector of an irreducible chain as one step, with no stages of its own. Collective.
namespace isored {

/// By the cheaper of elimination and the multilevel cycle. `start` may be null.
Solution solve_irreducible(const Rows& rates, const WideVector* start, Journal& journal);

/// By the cycle, for the given reason; where it stalls, by elimination if that fits.
Solution solve_iteratively(const Rows& rates, const WideVector* start, const std::string& reason,
                           Journal& journal);

/// Vouches for the x that a complete elimination reconstructed, or replaces it where doubles lacked the
/// precision or the range.
Solution conclude_elimination(gth::Elimination& elimination, WideVector x, Journal& journal);

}  // namespace isored
