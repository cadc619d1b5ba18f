#pragma once

#include <optional>

#include "multilevel/cycles.hpp"

namespace isored::multilevel {

/// Finds the stationary vector of an irreducible chain, again and again as its rates change: by sweeps if it
/// is well mixed, else by cycles in doubles, else in Wide numbers. Everything is collective.
class Iteration {
 public:
  /// Borrows both. `rates` is A[to, from] without a diagonal; only its values may change.
  Iteration(const Rows& rates, const SolverSettings& settings);

  /// Where it stalls it returns its best vector as not converged. `start` may be null, or have zeros. `wide`,
  /// if not null, has the rates in place of `rates.value`. For `rounding` and `drift`, see Cycles::run.
  Solution run(const WideVector* start, double rounding, double drift = 0, const WideVector* wide = nullptr);

 private:
  template <class Real>
  struct Levels {
    Levels(const Pattern& pattern, std::span<const Real> rates, Iteration& owner)
        : finest(pattern, rates), cycles(finest, owner.settings_, [&owner] { owner.check_memory(); }) {}

    Level<Real> finest;
    Cycles<Real> cycles;
  };

  [[nodiscard]] const Rows& rows() const { return moved_ ? *moved_ : rates_; }
  bool run_in_doubles(Solution& outcome, double rounding, double drift);
  void run_in_wide_numbers(Solution& outcome, double rounding, double drift);
  void check_memory() const;

  const Rows& rates_;
  const SolverSettings& settings_;
  double budget_, held_;
  std::optional<Rows> moved_;
  WideVector wide_rates_;
  std::optional<Levels<double>> narrow_;
  std::optional<Levels<Wide>> wide_;
  std::optional<double> sweep_factor_;
  bool needs_cycles_ = false;
};

}  // namespace isored::multilevel
