#pragma once

#include <span>
#include <string>

#include "parallel/rows.hpp"
#include "parallel/wide_vector.hpp"
#include "petsc/journal.hpp"

namespace isored {

struct ShellResult {
  WideVector x;            ///< the lifted eigenvector if `adopted`, else the start itself
  bool adopted = false;    ///< the solvers converged, and `change` is under a tenth of the tolerance
  bool converged = false;  ///< KSP and EPS
  double change = 0;       ///< the largest relative difference of the lifted eigenvector from the start
  int ksp_iterations = 0, eps_iterations = 0;
  std::string ksp_method, eps_method;
  std::string failure;  ///< a sentence, if not converged
};

/// Reduces over `kept`, finds R's eigenvector and lifts it, with R a shell that is scaled by the accurate
/// vector `start`, and with KSP and EPS starting from it. Costs a few products where `start` is right.
/// `diagonal` and `root` are for Kind::perron alone; a root of 0 means a Markov chain. Collective.
ShellResult solve_on_scaled_shell(const Rows& rates, const Mask& kept, WideVector start, Journal& journal,
                                  std::span<const double> diagonal = {}, double root = 0);

}  // namespace isored
