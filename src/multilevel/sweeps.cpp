#include "multilevel/sweeps.hpp"

#include <array>
#include <limits>
#include <utility>

#include "multilevel/cycles.hpp"
#include "numeric/hash.hpp"

namespace isored::multilevel {
namespace {

/// The vector and its perturbed copy, side by side so that one memory access serves both.
using Twin = double __attribute__((vector_size(16)));

constexpr int sweeps_per_cycle = 4;
constexpr double kept = least_kept;
/// A bottleneck leaves a gap of about 1/sqrt(states) between the twins, and below this only by rare chance.
constexpr double closed_gap = 1e-10;
/// If a cycle leaves more of the gap than this, aggregates are the faster way.
constexpr double slowest_rate = 0.7;
constexpr double sweep_noise = 4e-15;

class Ratios {
 public:
  void add(double ratio) {
    extremes_[0] = std::max(extremes_[0], ratio);
    extremes_[1] = std::max(extremes_[1], -ratio);
    sum_ += ratio;
  }
  /// How far the largest exceeds the smallest, relatively; infinite after an overflow or underflow.
  double spread(MPI_Comm comm) {
    if (!std::isfinite(sum_)) extremes_[0] = infinity;
    combine<double>(comm, extremes_, MPI_MAX);
    return extremes_[1] < 0 ? (extremes_[0] + extremes_[1]) / -extremes_[1] : infinity;
  }

 private:
  static constexpr double infinity = std::numeric_limits<double>::infinity();
  std::array<double, 2> extremes_{0, -infinity};
  double sum_ = 0;
};

void sweep(const Level<double>& level, std::vector<Twin>& twins) {
  const Pattern& pattern = level.pattern;
  pattern.halo->fetch(twins);
  const auto inflow = [rate = level.rate.data(), column = pattern.column.data(),
                       x = twins.data()](Offset at) { return rate[at] * x[column[at]]; };
  for (Local state = 0, states = pattern.states(); state < states; ++state) {
    if (level.scattered) pattern.prefetch_after(state, twins.data());
    twins[state] =
        kept * twins[state] +
        (1 - kept) * level.stay[state] * sum_of<Twin>(pattern.start[state], pattern.start[state + 1], inflow);
  }
  count_flops(4.0 * static_cast<double>(level.rate.size()) + 8.0 * pattern.states());
}

}  // namespace

std::optional<double> sweep_while_mixing(Level<double>& level, double rounding,
                                         const SolverSettings& settings, Solution& outcome,
                                         std::optional<double> known_rate) {
  const Layout& layout = level.pattern.layout();
  std::vector<Twin> twins(level.x.size());
  for (Local state = 0; state < layout.local(); ++state)
    twins[state] = level.x[state] * Twin{1, 1 + uniform(settings.seed, layout.begin() + state)};

  outcome.method = "sweeps";
  double gap = 1, change = std::numeric_limits<double>::infinity(), rate = 0;
  while (outcome.iterations < settings.max_cycles) {
    for (int repeat = 0; repeat < sweeps_per_cycle; ++repeat) sweep(level, twins);
    Ratios gaps, changes;
    for (Local state = 0; state < layout.local(); ++state) {
      gaps.add(twins[state][1] / twins[state][0]);
      changes.add(twins[state][0] / level.x[state]);
    }
    const double last_gap = std::exchange(gap, gaps.spread(layout.comm()));
    const double last_change = std::exchange(change, changes.spread(layout.comm()));
    if (!std::isfinite(gap + change)) break;
    for (Local state = 0; state < layout.local(); ++state) level.x[state] = twins[state][0];

    if (gap > 100 * sweep_noise) rate = std::max(rate, gap / last_gap);
    if (change > 100 * sweep_noise && last_change < 1) rate = std::max(rate, change / last_change);
    if (change > unmoved) known_rate.reset();
    rate = std::max(rate, known_rate.value_or(0));
    outcome.error.reset();
    // What the cycles to come would still change, doubled for safety.
    if ((gap <= closed_gap || known_rate) && rate <= slowest_rate)
      outcome.error = 2 * change * rate / (1 - rate) + rounding;
    outcome.converged = outcome.error && *outcome.error <= settings.tolerance;
    settings.progress(++outcome.iterations, outcome.error);
    if (outcome.converged) return rate;
    outcome.interrupted = settings.interrupted();
    if (outcome.interrupted || rate > slowest_rate || (outcome.error && change <= sweep_noise)) break;
  }
  return std::nullopt;
}

}  // namespace isored::multilevel
