#pragma once

#include <limits>
#include <optional>

#include "gth/plan.hpp"

namespace isored::gth {

/// The same on every rank.
struct Cost {
  double flops = 0;            ///< of all ranks
  double upper_entries = 0;    ///< of all ranks; L has about as many
  double reduced_entries = 0;  ///< of all ranks: at most so many detours between kept states
  double roundings = 0;        ///< an estimate of the largest relative error of an entry, in units of epsilon
  double bytes = 0;            ///< of the largest rank, beyond the analysis, for a factorisation without L
  double lower_bytes = 0;      ///< what L would add
};

/// All that an elimination needs to know before its arithmetic. It borrows the matrix.
struct Analysis {
  std::vector<Place> places;
  Share share;  ///< numbered like the plan
  Plan plan;
  Cost cost;
};

/// Plans the elimination of the states that are not kept; `kept` may be empty on all ranks. Gives nothing if
/// that takes more than `flop_limit`. Collective.
std::optional<Analysis> analyse(const Rows& rates, const Mask& kept,
                                double flop_limit = std::numeric_limits<double>::infinity());

/// Collective.
Cost cost_of(const Plan& plan, Offset entries);

}  // namespace isored::gth
