#include "refine/multilevel.hpp"

#include <array>
#include <limits>
#include <utility>

#include "numeric/hash.hpp"
#include "petsc/errors.hpp"
#include "refine/anderson.hpp"
#include "refine/balance.hpp"
#include "refine/hierarchy.hpp"
#include "refine/sweeps.hpp"

namespace isored {
namespace refine {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

template <class Real>
double log_ratio(Real a, Real b) {
  const auto excess = static_cast<double>(a / b) - 1;
  if (std::abs(excess) < 1e-3) return excess * (1 - excess * (0.5 - excess * (1.0 / 3)));
  return logarithm(a / b);
}

template <class Real>
Real exponential(double exponent) {
  if (std::abs(exponent) < 1e-3) return 1 + exponent * (1 + exponent * (0.5 + exponent * (1.0 / 6)));
  if constexpr (std::is_same_v<Real, Wide>) return Wide::exp(exponent);
  return std::exp(exponent);
}

/// Whether every flux is a double with all its digits, with room to spare.
bool in_range(const Level<double>& level, double least_rate) {
  bool fits = true;
  for (Local state = 0; state < level.pattern.states(); ++state) {
    const double x = level.x[state];
    fits &= x * std::min(least_rate, 1.0) > 1e-270 && x < 1e270 * std::min(level.stay[state], 1.0);
  }
  return all_ranks(level.pattern.layout().comm(), fits);
}
bool in_range(const Level<Wide>&, double) { return true; }

/// False if the range of Real was too small.
template <class Real>
bool iterate(Level<Real>& level, double least_rate, bool plant, Journal& journal, Iterate& outcome) {
  const Layout& layout = level.pattern.layout();
  MPI_Comm comm = layout.comm();
  const Settings& settings = journal.settings();
  const Local states = layout.local();
  const double target = std::min(settings.tolerance, 1e-7);
  Hierarchy<Real> hierarchy(level);
  CycleShape shape{2, 10, 3};
  const int depth = 8;
  Anderson anderson(comm, depth);
  std::vector<Real> before;
  std::vector<float> change(states), moved(states);
  std::vector<double> sizes;
  bool rebuild = true;
  double amplification = 1;
  while (outcome.cycles < settings.max_cycles) {
    if (rebuild) {
      hierarchy.reset(shape, mix(settings.seed, outcome.cycles));
      anderson = Anderson(comm, depth);
      sizes.clear();
      std::fill(moved.begin(), moved.end(), 0);
    }
    before.assign(level.x.begin(), level.x.begin() + states);
    hierarchy.cycle();
    if (!in_range(level, least_rate)) {
      std::copy(before.begin(), before.end(), level.x.begin());
      return false;
    }
    double sum = 0;
    for (Local state = 0; state < states; ++state)
      sum += change[state] = log_ratio(level.x[state], before[state]);
    const double mean = global_sum(comm, sum) / layout.global();
    for (float& value : change) value -= mean;
    const double size = spread(comm, change);
    sizes.push_back(size);
    for (Local state = 0; state < states; ++state) moved[state] += change[state];
    const double drift = spread(comm, moved);
    rebuild = size > 2 || drift > 4;
    outcome.error.reset();
    if (!rebuild) {
      const std::vector<float>& leap = anderson.extrapolate(change);
      if (size < 1e-2) amplification = std::max(amplification, anderson.amplification());
      if (sizes.size() > 3) outcome.error = 5 * amplification * size + 1e-14;
      outcome.converged = outcome.error && *outcome.error <= target && !plant;
      if (!outcome.converged)
        for (Local state = 0; state < states; ++state) {
          level.x[state] *= exponential<Real>(leap[state] - mean);
          moved[state] += leap[state];
        }
      if (std::exchange(plant, false) && size < 1e3 * target) {
        hierarchy.perturb(1e3 * target);
        anderson = Anderson(comm, depth);
      }
      if (sizes.size() > 20 && size > 0.5 * sizes[sizes.size() - 16]) {
        rebuild = true;
        shape.revisit_ratio = 2;
        shape.longest_delay = 5;
      }
    } else {
      for (Local state = 0; state < states; ++state) level.x[state] *= exponential<Real>(-mean);
    }
    outcome.method = cat("aggregation on ", hierarchy.levels(), " levels");
    journal.progress("multilevel", ++outcome.cycles, outcome.error);
    if (outcome.converged) break;
    outcome.interrupted = journal.interrupted();
    if (outcome.interrupted) break;
  }
  return true;
}

Iterate solve(const Rows& rates, const WideVector* start, Journal& journal) {
  const LocalColumns columns(rates);
  const Pattern pattern{&columns.halo(), rates.start, {columns.data(), rates.column.size()}};
  const Local states = pattern.states();
  MPI_Comm comm = rates.layout.comm();
  double least_rate = infinity;
  for (const double rate : rates.value) least_rate = std::min(least_rate, rate);
  least_rate = global_min(comm, least_rate);

  Iterate outcome;
  outcome.method = "sweeps";
  outcome.x.assign(states, 1);
  if (start) {
    const Wide sum = total(comm, *start);
    for (Local state = 0; state < states; ++state)
      outcome.x[state] = (*start)[state].is_zero() ? Wide(1e-16) : (*start)[state] / sum;
  }
  {
    Level<double> level(pattern, rates.value);
    level.sum_exits();
    for (Local state = 0; state < states; ++state) level.x[state] = static_cast<double>(outcome.x[state]);
    if (in_range(level, least_rate)) {
      sweep_while_mixing(level, journal, outcome);
      const bool done =
          outcome.converged || outcome.interrupted || iterate(level, least_rate, start, journal, outcome);
      std::copy_n(level.x.begin(), states, outcome.x.begin());
      if (done) return outcome;
    }
  }
  const WideVector wide_rates(rates.value.begin(), rates.value.end());
  Level<Wide> level(pattern, wide_rates);
  level.sum_exits();
  std::copy(outcome.x.begin(), outcome.x.end(), level.x.begin());
  iterate(level, least_rate, start, journal, outcome);
  std::copy_n(level.x.begin(), states, outcome.x.begin());
  return outcome;
}

}  // namespace
}  // namespace refine

Iterate solve_multilevel(const Rows& rates, const WideVector* start, Journal& journal) {
  if (rates.layout.global() == 1) return {WideVector(rates.layout.local(), 1), 0.0, true, false, 0, "sweeps"};
  const std::optional<Rows> moved = refine::balanced(rates);
  if (!moved) return refine::solve(rates, start, journal);
  const WideVector moved_start =
      start ? redistribute<Wide>(rates.layout, *start, moved->layout) : WideVector();
  Iterate outcome = refine::solve(*moved, start ? &moved_start : nullptr, journal);
  outcome.x = redistribute<Wide>(moved->layout, outcome.x, rates.layout);
  return outcome;
}

MultilevelCost multilevel_cost(const Rows& rates) {
  const auto entries = static_cast<double>(count_entries(rates));
  return {1500 * entries, (60 * entries + 200.0 * rates.layout.global()) / rates.layout.ranks()};
}

}  // namespace isored
