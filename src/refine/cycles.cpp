#include "refine/cycles.hpp"

#include <array>
#include <limits>

#include "numeric/hash.hpp"
#include "petsc/errors.hpp"
#include "refine/anderson.hpp"
#include "refine/hierarchy.hpp"

// A "change" is the logarithm of the factor by which a cycle moves each state. Its spread, the largest
// less the smallest, bounds the relative change of every entry of the normalised vector.
namespace isored::refine {
namespace {

struct Effort {
  CycleShape shape;
  int history;   ///< of the acceleration
  int patience;  ///< the cycles in which the change must fall to a third
};

/// Each stall moves on to the next.
constexpr std::array<Effort, 4> efforts{
    {{{2, 1, 10, 2.5}, 8, 10}, {{2, 2, 6, 2.2}, 12, 15}, {{4, 3, 5, 2}, 20, 20}, {{8, 4, 4, 2}, 30, 30}}};

/// Aggregates are rebuilt once the vector has moved by this spread since they were made.
constexpr double outdated = 8;
/// The acceleration moves no state further. Shortening the whole leap for a few wild states would waste it.
constexpr float longest_leap = 2;
/// Above this change the vector is still far from the answer.
constexpr double far = 2;
/// Below this change the cycle is linear enough to have its amplification measured.
constexpr double linear = 1e-2;
/// A looser tolerance would let a slow part of the error hide behind the quick ones.
constexpr double loosest_target = 1e-8;
/// The planted error, over the target.
constexpr double planted = 1e4;
constexpr double safety = 3;
/// A change this small is rounding.
constexpr double noise = 2e-15;
constexpr double infinity = std::numeric_limits<double>::infinity();

template <class Real>
double log_ratio(Real a, Real b) {
  const auto excess = static_cast<double>(a / b) - 1;
  if (std::abs(excess) < 1e-2) return excess * (1 - excess * (0.5 - excess * (1.0 / 3 - excess / 4)));
  return logarithm(a / b);
}

template <class Real>
Real exponential(double exponent) {
  if (std::abs(exponent) < 1e-2) return 1 + exponent * (1 + exponent * (0.5 + exponent * (1.0 / 6)));
  if constexpr (std::is_same_v<Real, Wide>) return Wide::exp(exponent);
  return std::exp(exponent);
}

template <class Real>
class Iteration {
 public:
  Iteration(Level<Real>& level, double rounding, Journal& journal, Iterate& outcome)
      : level_(level),
        journal_(journal),
        outcome_(outcome),
        comm_(level.pattern.layout().comm()),
        states_(level.pattern.states()),
        target_(std::min(journal.settings().tolerance, loosest_target)),
        rounding_(rounding),
        range_(level),
        hierarchy_(level),
        anderson_(comm_, 1),
        best_(level.x),
        change_(states_),
        moved_(states_) {}

  bool run() {
    outcome_.error.reset();
    rebuild();
    bool in_range = true;
    while (!outcome_.interrupted && outcome_.cycles < journal_.settings().max_cycles) {
      before_.assign(level_.x.begin(), level_.x.begin() + states_);
      const double step = hierarchy_.cycle();
      in_range = range_.holds(level_);
      if (!in_range) break;
      // On one-way cycles, sweeps and corrections can undo each other at a wrong vector.
      const double net = measure_change(), change = std::max(net, std::min(step, far));
      const std::optional<double> error = estimate(change);
      ++age_;
      outcome_.method = cat("aggregation on ", hierarchy_.levels(), " levels");
      journal_.progress("multilevel", ++outcome_.cycles, error);
      keep_if_best(error);
      if (error && (*error <= target_ || change <= noise)) break;
      if (stalled(change) && !try_harder(change)) break;
      outcome_.interrupted = journal_.interrupted();
      prepare_next(change);
    }
    level_.x = std::move(best_);
    outcome_.converged = in_range && outcome_.error && *outcome_.error <= target_;
    return in_range;
  }

 private:
  void rebuild() {
    hierarchy_.reset(efforts[effort_].shape, mix(journal_.settings().seed, outcome_.cycles));
    anderson_ = Anderson(comm_, efforts[effort_].history);
    std::fill(moved_.begin(), moved_.end(), 0);
    age_ = 0;
  }

  /// Also undoes the cycle's change of scale.
  double measure_change() {
    double sum = 0;
    for (Local state = 0; state < states_; ++state) sum += log_ratio(level_.x[state], before_[state]);
    const Real scale = exponential<Real>(-global_sum(comm_, sum) / level_.pattern.layout().global());
    for (Local state = 0; state < states_; ++state) {
      level_.x[state] *= scale;
      change_[state] = static_cast<float>(log_ratio(level_.x[state], before_[state]));
      moved_[state] += change_[state];
    }
    return spread(comm_, change_);
  }

  /// Only aggregates that suit the vector, and have had some cycles to show their pace, are believed.
  std::optional<double> estimate(double change) {
    if (change > linear) return std::nullopt;
    amplification_ = std::max(amplification_, anderson_.amplification());
    if (age_ < 4 || spread(comm_, moved_) > outdated) return std::nullopt;
    return safety * amplification_ * change + rounding_;
  }

  /// An estimate made with a smaller amplification than is known by now is scaled up first.
  void keep_if_best(std::optional<double> error) {
    if (outcome_.error) *outcome_.error *= amplification_ / best_amplification_;
    best_amplification_ = amplification_;
    if (outcome_.error && (!error || *outcome_.error < *error)) return;
    outcome_.error = error;
    best_ = level_.x;
  }

  bool stalled(double change) {
    if (change < milestone_ / 3) {
      milestone_ = change;
      waited_ = 0;
    }
    // Far from the answer, traps are found one after another and the change says little.
    return ++waited_ > efforts[effort_].patience * (milestone_ > far ? 3 : 1);
  }

  bool try_harder(double change) {
    if (effort_ + 1 == efforts.size() || change < 10 * noise) return false;
    ++effort_;
    milestone_ = infinity;
    rebuild();
    return true;
  }

  void prepare_next(double change) {
    if (age_ == 0) return;
    const std::vector<float>& leap = anderson_.extrapolate(change_);
    for (Local state = 0; state < states_; ++state) {
      const float step = std::clamp(leap[state], -longest_leap, longest_leap);
      level_.x[state] *= exponential<Real>(step);
      moved_[state] += step;
    }
    // Far from the answer new aggregates would be outdated at once, so each set serves a few cycles.
    if (spread(comm_, moved_) > std::max(outdated, 3 * change)) return rebuild();
    // A vector that starts nearly right would never show how slowly the cycle removes some errors.
    if (age_ == 1 && change < 1e2 * planted * target_) {
      hierarchy_.perturb(planted * target_);
      anderson_ = Anderson(comm_, efforts[effort_].history);
      milestone_ = infinity;
    }
  }

  Level<Real>& level_;
  Journal& journal_;
  Iterate& outcome_;
  MPI_Comm comm_;
  Local states_;
  double target_, rounding_;
  Range range_;
  Hierarchy<Real> hierarchy_;
  Anderson anderson_;
  std::vector<Real> before_, best_;
  std::vector<float> change_, moved_;
  std::size_t effort_ = 0;
  int age_ = 0;  ///< the cycles run on these aggregates
  int waited_ = 0;
  double milestone_ = infinity, amplification_ = 1, best_amplification_ = 1;
};

}  // namespace

template <class Real>
bool run_cycles(Level<Real>& level, double rounding, Journal& journal, Iterate& outcome) {
  return Iteration<Real>(level, rounding, journal, outcome).run();
}

template bool run_cycles(Level<double>&, double, Journal&, Iterate&);
template bool run_cycles(Level<Wide>&, double, Journal&, Iterate&);

}  // namespace isored::refine
