#pragma once

#include "solve/solve.hpp"

namespace isored::modes {

using Vector = std::vector<double>;

/// The inverse of L + shift, where L = I - A or -Q is applied without subtraction. It acts on vectors divided
/// by the root of pi, which makes it symmetric for a reversible chain, and is scaled to a norm of about 1.
/// Collective.
class Inverse {
 public:
  /// Borrows its arguments. `pi` has sum 1.
  Inverse(const Rows& rates, const Solution& pi, const SolverPlan& plan, double tolerance, Journal& journal);

  /// With a shift of 0, a leak at the likeliest state stands in; it changes nothing for vectors that sum to
  /// 0.
  void set_shift(double shift);

  /// Takes pi's direction out before and after.
  [[nodiscard]] Vector apply(Vector u, Transposed transposed);

  /// An eigenvalue of this operator, times this, is 1 / (rate + shift).
  [[nodiscard]] double unit() const { return static_cast<double>(unit_); }
  /// The error of a product with a vector of length 1.
  [[nodiscard]] double noise() const { return noise_; }
  [[nodiscard]] const Vector& root() const { return root_; }
  [[nodiscard]] const Layout& layout() const { return rates_.layout; }
  [[nodiscard]] const std::string& method() const { return method_; }
  [[nodiscard]] int products() const { return products_; }

 private:
  Vector by_parts(const Vector& u, Transposed transposed);

  const Rows& rates_;
  const Solution& pi_;
  std::shared_ptr<Solver> solver_;
  bool eliminates_, fits_doubles_ = false;
  WideVector wide_root_;
  Vector root_;
  Wide unit_ = 1;
  double noise_ = 0;
  std::string method_;
  int products_ = 0;
};

/// Collective.
double dot(MPI_Comm comm, const Vector& a, const Vector& b);
/// Takes the direction of a vector of length 1 out of u.
void project_out(MPI_Comm comm, const Vector& direction, Vector& u);

}  // namespace isored::modes
