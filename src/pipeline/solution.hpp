#pragma once

#include <optional>
#include <string>

#include "parallel/wide_vector.hpp"

namespace isored {

/// A stationary or Perron vector, and how it was obtained. Each closed class has a scale of its own.
struct Solution {
  WideVector x;
  std::optional<double> error;  ///< estimated largest relative error of an entry; empty: unknown
  bool converged = false;       ///< within the tolerance; while not judged: the solvers converged
  bool interrupted = false;
  int iterations = 0;
  std::string method;
  std::string route;   ///< the method, and why it was taken
  bool judged = true;  ///< false: stock solvers made it, and nothing has estimated its error
};

}  // namespace isored
