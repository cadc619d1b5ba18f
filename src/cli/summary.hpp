#pragma once

#include <string>

#include "cli/request.hpp"
#include "isored/solve.hpp"

namespace isored::cli {

/// The lines that end a run. Collective.
std::string summary(const Request& request, const Result& result, const Layout& layout,
                    const io::Labels& labels, double seconds);

std::string summary(const Request& request, const Forecast& forecast, const Layout& layout);

}  // namespace isored::cli
