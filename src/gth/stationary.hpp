#pragma once

#include <memory>
#include <span>
#include <vector>

#include "parallel/rows.hpp"
#include "parallel/wide_vector.hpp"

// The two plain uses of the elimination. `rates` is A[to, from], non-negative; its diagonal is not read.
// Everything is collective, on any communicator.
namespace isored::gth {

/// The stationary vector of an irreducible chain, accurate in every entry whatever its range.
WideVector stationary(const Rows& rates);

/// Solves M x = b for M = diag(leak + column sums of rates) - rates. Where b is non-negative, x is
/// accurate in every entry.
class Solver {
 public:
  /// Orders and analyses the pattern. Throws Failure::resources if the factors would outgrow
  /// `memory_budget`, the bytes that a rank may hold in all.
  Solver(const Rows& rates, double memory_budget);
  Solver(Solver&&) noexcept;
  Solver& operator=(Solver&&) noexcept;
  ~Solver();

  /// May be called again for other values on the same pattern. False if M is singular: some state
  /// cannot reach a leak.
  [[nodiscard]] bool factor(const Rows& rates, std::span<const double> leak);

  [[nodiscard]] std::vector<double> solve(std::span<const double> b) const;
  [[nodiscard]] std::vector<double> solve_transposed(std::span<const double> b) const;

  /// Of one factorisation, on all ranks together.
  [[nodiscard]] double flops() const;
  [[nodiscard]] double factor_entries() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace isored::gth
