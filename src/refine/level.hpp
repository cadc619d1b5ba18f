#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "numeric/wide.hpp"
#include "parallel/halo.hpp"
#include "refine/sums.hpp"

// `Real` is double, or Wide where a double's range is too small.
namespace isored::refine {

inline double logarithm(double value) { return std::log(value); }
inline double logarithm(Wide value) { return value.log(); }

/// Adds to the flops that PETSc reports.
inline void count_flops(double flops) { (void)PetscLogFlops(flops); }

/// A view of a chain's entries by rows. Columns are positions in the halo's vectors, in any order.
struct Pattern {
  const Halo* halo = nullptr;
  std::span<const Offset> start;
  std::span<const Local> column;

  [[nodiscard]] const Layout& layout() const { return halo->layout(); }
  [[nodiscard]] Local states() const { return layout().local(); }
};

/// A chain A[to, from] and an approximation of its stationary vector. Borrows the chain.
template <class Real>
struct Level {
  Pattern pattern;
  std::span<const Real> rate;
  std::vector<Local> crowded_columns;
  std::vector<Real> stay;   ///< the reciprocal of each exit rate
  std::vector<Real> x;      ///< with room for the ghosts
  std::vector<float> keep;  ///< the share of its old value that a state keeps in a sweep

  Level(Pattern entries, std::span<const Real> values)
      : pattern(entries),
        rate(values),
        crowded_columns(crowded_slots(entries.column, entries.halo->known())),
        x(entries.halo->known()),
        keep(entries.states(), 0.1) {}

  /// To be called whenever the rates have changed. Collective.
  void sum_exits() {
    stay.resize(x.size());
    scatter_sum<Real>(pattern.column, crowded_columns, stay, [&](Offset at) { return rate[at]; });
    pattern.halo->push(stay, [](Real& sum, Real part) { sum += part; });
    for (Local state = 0, states = pattern.states(); state < states; ++state)
      stay[state] = Real(1) / stay[state];
    count_flops(static_cast<double>(rate.size()));
  }

  /// A damped Gauss-Seidel sweep, x = inflow / exit rate, with the ghosts as they are. Serial.
  void sweep() {
    const Offset* start = pattern.start.data();
    const auto inflow = [rates = rate.data(), column = pattern.column.data(), from = x.data()](Offset at) {
      return rates[at] * from[column[at]];
    };
    for (Local state = 0, states = pattern.states(); state < states; ++state) {
      const double kept = keep[state];
      x[state] = Real(kept) * x[state] +
                 Real(1 - kept) * stay[state] * sum_of<Real>(start[state], start[state + 1], inflow);
    }
    count_flops(2.0 * static_cast<double>(rate.size()) + 4.0 * pattern.states());
  }
};

}  // namespace isored::refine
