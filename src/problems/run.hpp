#pragma once

#include "isored/solve.hpp"
#include "parallel/rows.hpp"

namespace isored {

/// solve() and forecast() for callers that can give their matrix away. `transposed` says that `matrix` is
/// the transpose of the user's.
Result solve(Rows matrix, bool transposed, const Settings& settings);
Forecast forecast(Rows matrix, bool transposed, const Settings& settings);

}  // namespace isored
