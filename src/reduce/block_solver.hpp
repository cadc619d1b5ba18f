#pragma once

#include <petscksp.h>

#include <string>

#include "isored/handle.hpp"
#include "isored/settings.hpp"
#include "petsc/given_options.hpp"
#include "reduce/split_matrix.hpp"

namespace isored {

/// The KSP of M = lambda I - A_TT, under the user's options. Solutions are always finite, and a failure is
/// recorded alike on every rank. Everything is collective.
class BlockSolver {
 public:
  /// Reads the options; factors nothing yet.
  BlockSolver(MPI_Comm comm, Form form, const Settings& settings);

  /// `column_sums` may be null.
  void set_up(Owned<Mat> matrix, Vec column_sums);

  /// Starts from the constant `guess`, and takes `size` for the size of an entry of x, in Form::scaled only.
  void solve(Vec b, Vec x, double guess = 0, double size = 0);
  /// For the columns of dense matrices.
  void solve(Mat b, Mat x);

  /// Whether M is singular to rounding, by a factorisation; false if the solver is iterative.
  /// `magnitude` is the size of the terms that were added to form each row.
  [[nodiscard]] bool is_singular(Vec magnitude);

  /// Records the first failure; `why` continues "the linear solver ...".
  void fail(const std::string& why);

  [[nodiscard]] bool is_direct() const { return direct_; }
  [[nodiscard]] const std::string& failure() const { return failure_; }
  [[nodiscard]] int iterations() const;
  [[nodiscard]] std::string method() const;

 private:
  void choose_defaults();
  int attempt(Vec b, Vec x);
  void check_solution(Vec b, Vec x);
  void stop_viewing();

  MPI_Comm comm_;
  Form form_;
  double tolerance_;
  GivenOptions given_;
  Owned<Mat> matrix_;
  Owned<KSP> ksp_;
  PC pc_ = nullptr;
  Owned<Vec> residual_;
  double norm_ = 0;
  bool direct_ = false, viewed_ = false;
  PCFailedReason set_up_failure_ = PC_NOERROR;
  double iterations_ = 0;
  std::string failure_;
};

}  // namespace isored
