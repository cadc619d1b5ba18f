#pragma once

#include "isored/passage.hpp"
#include "parallel/rows.hpp"

namespace isored {

/// ask() and forecast() for callers that can give their matrix away. `transposed` says that `matrix` is
/// the transpose of the user's.
Result ask(Rows matrix, bool transposed, const Question& question, const Settings& settings);
Forecast forecast(Rows matrix, bool transposed, const Question& question, const Settings& settings);

}  // namespace isored
