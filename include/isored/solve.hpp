#pragma once

#include <petscmat.h>

#include "isored/error.hpp"
#include "isored/handle.hpp"
#include "isored/report.hpp"
#include "isored/settings.hpp"

namespace isored {

/// Vectors and index sets are distributed like the rows of the matrix.
struct Result {
  Owned<Vec> pi;        ///< sums to 1; null with reduce_only
  Owned<IS> keep;       ///< the last S, ascending
  Owned<IS> classes;    ///< reducible chains: each state's closed class, or -1
  Owned<Vec> pi_class;  ///< reducible chains: each class's own stationary vector
  Owned<Mat> reduced;   ///< the last R in the input's orientation, if asked for
  Report report;

  // What isored/passage.hpp asks for; the others are null.
  std::vector<Owned<Vec>> probability;  ///< one for each target
  Owned<Vec> time, reward, visits;
  Owned<Vec> committor_forward, committor_backward;
  Owned<Mat> flux;  ///< the net reactive flux, in the input's orientation
  Owned<Vec> log_pi;
  /// Eigenvectors on the side of pi, with sum(v^2 / pi) = 1. A complex pair has a real and an imaginary part.
  std::vector<Owned<Vec>> modes;
  Owned<Mat> reduced_imaginary;  ///< at a complex lambda; `reduced` is then the real part
};

/// The stationary distribution, or Perron vector, of a square matrix. Collective; copies the matrix.
/// Missing the tolerance is no exception: see Report::converged. PETSc must be initialised.
Result solve(Mat matrix, const Settings& settings = {});

/// Proves what it can of a stationary distribution from elsewhere: see Report::error_bound and worst_cut.
/// Collective.
Report check_vector(Mat matrix, Vec pi, const Settings& settings = {});

/// Predicts the route, work and memory of solve() without doing the arithmetic. Collective.
Forecast forecast(Mat matrix, const Settings& settings = {});

}  // namespace isored
