#include "refine/multilevel.hpp"

#include <limits>

#include "petsc/errors.hpp"
#include "refine/balance.hpp"
#include "refine/cheap_states.hpp"
#include "refine/cycles.hpp"
#include "refine/sweeps.hpp"

namespace isored {
namespace refine {
namespace {

/// The start with a geometric mean of 1, and its smallest positive entry in place of zeros.
WideVector centred(MPI_Comm comm, WideVector x) {
  double least = std::numeric_limits<double>::infinity();
  for (const Wide value : x)
    if (!value.is_zero()) least = std::min(least, value.log());
  least = global_min(comm, least);
  const Wide filler = std::isfinite(least) ? Wide::exp(least) : Wide(1);
  double sum = 0;
  for (Wide& value : x) {
    if (value.is_zero()) value = filler;
    sum += value.log();
  }
  const Wide mean = Wide::exp(global_sum(comm, sum) / global_sum(comm, static_cast<double>(x.size())));
  for (Wide& value : x) value /= mean;
  return x;
}

/// In doubles for as long as their range suffices. An empty `outcome.x` stands for a uniform start.
void iterate(const Rows& rates, double rounding, Journal& journal, Iterate& outcome) {
  const LocalColumns columns(rates);
  const Pattern pattern{&columns.halo(), rates.start, {columns.data(), rates.column.size()}};
  {
    Level<double> level(pattern, rates.value);
    level.sum_exits();
    std::transform(outcome.x.begin(), outcome.x.end(), level.x.begin(),
                   [](Wide value) { return static_cast<double>(value); });
    if (const Range range(level); range.holds(level)) {
      outcome.x = WideVector();
      sweep_while_mixing(level, rounding, journal, outcome);
      const bool done =
          range.holds(level) && (outcome.converged || run_cycles(level, rounding, journal, outcome));
      outcome.x.assign(level.x.begin(), level.x.begin() + pattern.states());
      if (done) return;
    }
  }
  const WideVector wide_rates(rates.value.begin(), rates.value.end());
  Level<Wide> level(pattern, wide_rates);
  level.sum_exits();
  std::copy(outcome.x.begin(), outcome.x.end(), level.x.begin());
  outcome.converged = false;
  run_cycles(level, rounding, journal, outcome);
  outcome.x.assign(level.x.begin(), level.x.begin() + pattern.states());
}

void iterate_balanced(const Rows& rates, bool has_start, double rounding, Journal& journal,
                      Iterate& outcome) {
  if (has_start) outcome.x = centred(rates.layout.comm(), std::move(outcome.x));
  const std::optional<Rows> moved = balanced(rates);
  if (!moved) return iterate(rates, rounding, journal, outcome);
  if (has_start) outcome.x = redistribute<Wide>(rates.layout, outcome.x, moved->layout);
  iterate(*moved, rounding, journal, outcome);
  outcome.x = redistribute<Wide>(moved->layout, outcome.x, rates.layout);
}

}  // namespace
}  // namespace refine

Iterate solve_multilevel(const Rows& rates, const WideVector* start, Journal& journal) {
  const refine::CheapStates cheap(rates);
  const Rows& reduced = cheap.reduced();
  const double rounding = 1e-14 + cheap.rounding();  // which no change between iterates shows
  Iterate outcome;
  if (reduced.layout.global() == 1) {
    outcome = {WideVector(reduced.layout.local(), 1),
               rounding,
               rounding <= journal.settings().tolerance,
               false,
               0,
               "no cycle"};
  } else {
    if (start != nullptr) outcome.x = cheap.kept_part(*start);
    refine::iterate_balanced(reduced, start != nullptr, rounding, journal, outcome);
  }
  outcome.x = cheap.lift(std::move(outcome.x));
  if (cheap.removed() > 0)
    outcome.method = cat(cheap.removed(), " states removed exactly, then ", outcome.method);
  return outcome;
}

}  // namespace isored
