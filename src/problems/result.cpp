#include "problems/result.hpp"

#include <array>
#include <cmath>

#include "chain/classes.hpp"
#include "petsc/convert.hpp"
#include "petsc/errors.hpp"
#include "problems/passage.hpp"

namespace isored {
namespace {

std::array<double, 3> work_so_far() {
#ifdef PETSC_USE_LOG
  return {petsc_TotalFlops, petsc_isend_ct + petsc_send_ct + petsc_allreduce_ct + petsc_gather_ct,
          petsc_isend_len + petsc_send_len};
#else
  return {};
#endif
}

/// Turns the classes' own vectors into the long-run distribution.
void weigh_classes(const Chain& chain, const Structure& structure, WideVector entries, Plan& plan,
                   Solution& solution, Journal& journal) {
  if (plan.transient) {
    auto stage = journal.stage("absorb");
    // An entry's error is that of its class's weight, which is normalised again, plus its own.
    const double tolerance = journal.settings().tolerance;
    plan.transient->tolerance = std::max(tolerance - solution.error.value_or(0), tolerance / 10) / 2;
    Solution walk = plan.transient->visits(entries);
    plan.transient.reset();
    stage.set_method(walk.method);
    stage.set_iterations(walk.iterations);
    const WideVector arrivals = multiply(chain.rates, std::move(walk.x));
    for (std::size_t i = 0; i < entries.size(); ++i) entries[i] += arrivals[i];
    if (walk.error) {
      *walk.error *= 2;
      walk.converged = *walk.error + solution.error.value_or(0) <= tolerance;
    }
    solution.rest_on(walk);
  }
  const WideVector weight = class_totals(chain.layout().comm(), structure, entries);
  for (std::size_t i = 0; i < weight.size(); ++i) solution.x[i] *= weight[i];
}

double residual(const Chain& chain, const std::vector<double>& x, double root) {
  const std::vector<double> inflow = multiply(chain.rates, x);
  double sum = 0;
  for (std::size_t i = 0; i < x.size(); ++i)
    sum += std::abs(inflow[i] -
                    (chain.kind == Kind::perron ? root - chain.diagonal[i] : chain.exit_rate[i]) * x[i]);
  return global_sum(chain.layout().comm(), sum);
}

}  // namespace

void store_reduction(const Layout& layout, Mask kept, const std::optional<Rows>& reduced, bool transposed,
                     Result& result) {
  kept.resize(layout.local());
  result.keep = to_is(layout, kept);
  if (result.report.kept.empty()) result.report.kept = {count_chosen(layout.comm(), kept)};
  if (reduced) result.reduced = transposed ? to_mat(transpose(*reduced)) : to_mat(*reduced);
}

Solution long_run(const Chain& chain, const Structure& structure, const Asked& asked, Plan& plan,
                  Solution solution, Journal& journal, Result& result) {
  Report& report = result.report;
  const Layout layout = users_layout(chain);
  MPI_Comm comm = layout.comm();
  const auto users_part = [&](const WideVector& x) { return std::span(x).first(layout.local()); };
  if (!structure.irreducible()) {
    // PageRank's extra state takes no share of its class.
    WideVector totals = solution.x;
    std::fill(totals.begin() + layout.local(), totals.end(), Wide());
    totals = class_totals(comm, structure, totals);
    for (std::size_t i = 0; i < totals.size(); ++i)
      solution.x[i] = totals[i].is_zero() ? Wide() : solution.x[i] / totals[i];
  }
  if (!structure.irreducible() && asked.find.stationary) {
    std::vector<double> own(layout.local());
    for (Local i = 0; i < layout.local(); ++i) own[i] = to_double(solution.x[i]);
    result.pi_class = to_vec(layout, own);
  }
  if (structure.closed_classes > 1) {
    const WideVector own = asked.starts_from_pi ? solution.x : WideVector();
    weigh_classes(chain, structure, asked.initial, plan, solution, journal);
    // A walk that starts from that vector, restricted to the source, stays in the classes where it starts.
    if (asked.starts_from_pi) {
      const WideVector start = restricted(solution.x, asked.source, comm);
      solution.x = own;
      weigh_classes(chain, structure, start, plan, solution, journal);
    }
  }

  report.residual = residual(chain, normalised(comm, solution.x), report.eigenvalue);
  const Wide sum = total(comm, users_part(solution.x));
  for (Wide& value : solution.x) value /= sum;
  if (!solution.failure.empty() && !solution.interrupted) journal.warn(std::exchange(solution.failure, {}));
  report.resumable =
      !solution.converged && solution.iterations > 0 && chain.kind != Kind::perron && asked.find.stationary;
  if (!asked.find.stationary && !asked.find.log_pi) return solution;
  report.error_estimate = solution.error;
  report.converged = solution.converged;
  if (!asked.find.stationary) return solution;
  result.pi = AnswerSheet(chain, journal, result).vector(solution.x);
  answer_from_stationary(asked, chain, solution.x, report.answers);
  return solution;
}

WideVector restricted(const WideVector& pi, const Mask& source, MPI_Comm comm) {
  WideVector part = spread_values(chosen_values(pi, source), source);
  if (total(comm, part).is_zero())
    refuse(
        "the stationary vector is 0 on -source, which the chain leaves for good: give the start by -initial");
  return part;
}

WorkMeter::WorkMeter() : flops_(work_so_far()[0]), messages_(work_so_far()[1]), bytes_(work_so_far()[2]) {}

Work WorkMeter::read(MPI_Comm comm) const {
  const auto [flops, messages, bytes] = work_so_far();
  const auto spread = [&](double mine) {
    return Spread{global_max(comm, mine), global_sum(comm, mine) / size_of(comm)};
  };
  return {spread(flops - flops_), spread(messages - messages_), spread(bytes - bytes_)};
}

}  // namespace isored
