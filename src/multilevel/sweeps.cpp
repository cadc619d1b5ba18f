#include "multilevel/sweeps.hpp"

#include <array>
#include <limits>
#include <utility>

#include "multilevel/cycles.hpp"
#include "numeric/hash.hpp"
#include "numeric/palette.hpp"
#include "numeric/vectorised.hpp"

namespace isored::multilevel {
namespace {

/// The vector and its perturbed copy, side by side so that one memory access serves both.
using Twin = double __attribute__((vector_size(16)));

constexpr int sweeps_per_cycle = 4, history = 5;
constexpr double kept = 0.02;
/// If a cycle leaves more of the error than this, acceleration pays.
constexpr double quick_rate = 0.1;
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

ISORED_VECTORISED void sweep_twins(const Level<double>& level, const std::optional<Palette>& palette,
                                   Twin* x) {
  const auto update = [x, stay = level.stay.data()](Local state, Twin inflow) {
    x[state] = kept * x[state] + (1 - kept) * stay[state] * inflow;
  };
  palette ? level.for_each_inflow(x, update, palette->reader(), false) : level.for_each_inflow(x, update);
}

/// What a cycle of sweeps did. Each is a spread of relative sizes.
struct Step {
  double gap;      ///< between the twins
  double change;   ///< of the vector
  double closing;  ///< of the gap
};

/// Sweeps the vector and its copy, and accelerates both by the same weights, so that one linear map acts on
/// both.
class Twins {
 public:
  Twins(Level<double>& level, std::uint64_t seed)
      : level_(level),
        comm_(level.pattern.layout().comm()),
        now_(level.x.size()),
        before_(level.pattern.states()),
        anderson_(comm_, history) {
    for (std::size_t state = 0; state < before_.size(); ++state)
      now_[state] = before_[state] =
          level.x[state] * Twin{1, 1 + uniform(seed, level.pattern.layout().begin() + state)};
  }

  /// With `will_leap`, leap() must follow.
  Step cycle(bool will_leap) {
    if (++cycles_ == 2) palette_ = Palette::of(level_.rate);
    for (int repeat = 0; repeat < sweeps_per_cycle * (will_leap ? 3 : 2) / 2; ++repeat) sweep();
    if (will_leap) changes_.resize(2 * before_.size());
    Ratios gaps, changes, closings;
    sum_ = Twin{};
    for (std::size_t state = 0; state < before_.size(); ++state) {
      const Twin now = now_[state], ratio = now / before_[state];
      gaps.add(now[1] / now[0]);
      changes.add(ratio[0]);
      closings.add(ratio[1] / ratio[0]);
      if (!will_leap) {
        before_[state] = now;
        continue;
      }
      sum_ += ratio - 1;
      for (int twin = 0; twin < 2; ++twin) changes_[2 * state + twin] = static_cast<float>(ratio[twin] - 1);
    }
    return {gaps.spread(comm_), changes.spread(comm_), closings.spread(comm_)};
  }

  void leap() {
    // A change of scale is none.
    std::array<float, 2> mean{};
    for (int twin = 0; twin < 2; ++twin)
      mean[twin] =
          static_cast<float>(global_sum<double>(comm_, sum_[twin]) / level_.pattern.layout().global());
    for (std::size_t at = 0; at < changes_.size(); at += 2)
      changes_[at] -= mean[0], changes_[at + 1] -= mean[1];
    const std::vector<float>& leaps = anderson_.extrapolate(changes_);
    const auto factor = [&](std::size_t at) { return 1.0 + std::clamp(leaps[at], -0.5F, 1.0F); };
    for (std::size_t state = 0; state < before_.size(); ++state)
      before_[state] = now_[state] *= Twin{factor(2 * state), factor(2 * state + 1)};
  }

  void store() const {
    for (std::size_t state = 0; state < before_.size(); ++state) level_.x[state] = now_[state][0];
  }
  [[nodiscard]] double amplification() const { return anderson_.amplification(); }

 private:
  void sweep() {
    level_.pattern.halo->fetch(now_);
    sweep_twins(level_, palette_, now_.data());
    count_flops(4.0 * static_cast<double>(level_.rate.size()) + 8.0 * level_.pattern.states());
  }

  Level<double>& level_;
  MPI_Comm comm_;
  std::vector<Twin> now_, before_;
  std::vector<float> changes_;
  Twin sum_{};
  Anderson anderson_;
  std::optional<Palette> palette_;
  int cycles_ = 0;
};

/// Whether aggregates would be the faster way, by the least that was left to do after each cycle. Accelerated
/// cycles gain unevenly.
bool is_too_slow(const std::vector<double>& left) {
  const std::size_t cycles = left.size() - 1, span = std::min<std::size_t>(cycles, cycles <= 4 ? 2 : 5);
  return left.back() > std::pow(span <= 2 ? 0.7 : 0.78, span) * left[cycles - span];
}

}  // namespace

std::optional<double> sweep_while_mixing(Level<double>& level, double rounding,
                                         const SolverSettings& settings, Solution& outcome,
                                         std::optional<double> known) {
  level.follow_flux();
  Twins twins(level, settings.seed);
  outcome.method = "sweeps";
  Step last{1, std::numeric_limits<double>::infinity(), 0};
  std::vector<double> gaps{1}, changes;
  double rate = 0, amplification = 1, factor = 0;
  bool accelerates = false;
  while (outcome.iterations < settings.max_cycles) {
    accelerates |= rate > quick_rate && last.change < 3;
    const Step step = twins.cycle(accelerates);
    if (!std::isfinite(step.gap + step.change)) return std::nullopt;
    // The gap is an error of known size, and shows how much of one a cycle's change can hide.
    if (step.gap > 1000 * sweep_noise) amplification = std::max(amplification, step.gap / step.closing);
    if (!accelerates && step.gap > 100 * sweep_noise) rate = std::max(rate, step.gap / last.gap);
    if (!accelerates && step.change > 100 * sweep_noise && last.change < 1)
      rate = std::max(rate, step.change / last.change);
    last = step;
    if (step.change > unmoved) known.reset();
    // What the cycles to come would still change, with room for safety.
    factor = accelerates || rate > quick_rate ? 3 * std::max(amplification, twins.amplification())
                                              : 2 * rate / (1 - rate);
    factor = std::max(factor, known.value_or(0));
    outcome.error.reset();
    if (known || (step.gap <= settings.twin_gap && (accelerates || rate <= quick_rate)))
      outcome.error = factor * step.change + rounding;
    outcome.converged = outcome.error && *outcome.error <= settings.tolerance;
    if (accelerates) outcome.method = "accelerated sweeps";
    settings.progress(++outcome.iterations, outcome.error);
    if (outcome.converged) break;
    outcome.interrupted = settings.interrupted();
    std::vector<double>& left = step.gap > settings.twin_gap ? gaps : changes;
    left.push_back(
        std::min(step.gap > settings.twin_gap ? step.gap : step.change, left.empty() ? 1 : left.back()));
    if (outcome.interrupted || is_too_slow(left) || (outcome.error && step.change <= sweep_noise)) break;
    if (accelerates) twins.leap();
  }
  twins.store();
  return outcome.converged ? std::optional(factor) : std::nullopt;
}

}  // namespace isored::multilevel
