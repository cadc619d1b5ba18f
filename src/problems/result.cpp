#include "problems/result.hpp"

#include <array>
#include <cmath>

#include "chain/classes.hpp"
#include "petsc/convert.hpp"
#include "petsc/errors.hpp"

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

/// Of any scale.
WideVector initial_distribution(const Layout& layout, Vec initial) {
  if (initial == nullptr) return WideVector(layout.local(), 1.0);
  const std::vector<double> weights = to_values(initial, layout, "-initial");
  if (any_rank(layout.comm(), std::any_of(weights.begin(), weights.end(), [](double weight) {
                 return !(weight >= 0 && std::isfinite(weight));
               })))
    refuse("-initial has a weight that is negative or not a number");
  WideVector wide(weights.begin(), weights.end());
  if (total(layout.comm(), wide).is_zero()) refuse("-initial is 0 everywhere: give some state a weight");
  return wide;
}

/// Turns the classes' own vectors into the long-run distribution.
void weigh_classes(const Chain& chain, const Structure& structure, const Plan& plan, Solution& solution,
                   Journal& journal) {
  WideVector entries = initial_distribution(chain.layout(), journal.settings().initial);
  if (plan.transient) {
    auto stage = journal.stage("absorb");
    // An entry's error is that of its class's weight, which is normalised again, plus its own.
    const double tolerance = journal.settings().tolerance,
                 spare = std::max(tolerance - solution.error.value_or(0), tolerance / 10);
    Solution walk = first_entries(chain.rates, structure, *plan.transient, entries, spare / 2, journal);
    stage.set_method(walk.method);
    stage.set_iterations(walk.iterations);
    entries = std::move(walk.x);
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

Layout users_layout(const Chain& chain) {
  const Layout& layout = chain.layout();
  if (!chain.has_teleport_state) return layout;
  return Layout::of_local_size(layout.comm(), layout.local() - layout.owns(layout.global() - 1));
}

void store_reduction(const Layout& layout, Mask kept, const std::optional<Rows>& reduced, bool transposed,
                     Result& result) {
  kept.resize(layout.local());
  result.keep = to_is(layout, kept);
  if (result.report.kept.empty()) result.report.kept = {count_chosen(layout.comm(), kept)};
  if (reduced) result.reduced = transposed ? to_mat(transpose(*reduced)) : to_mat(*reduced);
}

void store_vectors(const Chain& chain, const Structure& structure, const Plan& plan, Solution solution,
                   Journal& journal, Result& result) {
  Report& report = result.report;
  const Layout layout = users_layout(chain);
  const auto users_part = [&](const WideVector& x) { return std::span(x).first(layout.local()); };
  if (!structure.irreducible()) {
    solution.x = normalised_by_class(layout.comm(), structure, std::move(solution.x));
    std::vector<double> own(layout.local());
    for (Local i = 0; i < layout.local(); ++i) own[i] = to_double(solution.x[i]);
    if (chain.has_teleport_state) own = normalised(layout.comm(), users_part(solution.x));
    result.pi_class = to_vec(layout, own);
    result.classes = to_is(layout.comm(), std::span(structure.closed_class).first(layout.local()));
  }
  if (structure.closed_classes > 1) weigh_classes(chain, structure, plan, solution, journal);

  std::vector<double> pi = normalised(layout.comm(), users_part(solution.x));
  result.pi = to_vec(layout, pi);
  std::int64_t underflowed = 0;
  for (Local i = 0; i < layout.local(); ++i) underflowed += pi[i] == 0 && !solution.x[i].is_zero();
  report.underflowed = global_sum(layout.comm(), underflowed);
  if (chain.has_teleport_state) pi = normalised(layout.comm(), solution.x);
  report.residual = residual(chain, pi, report.eigenvalue);
  if (!solution.failure.empty() && !solution.interrupted) journal.warn(solution.failure);
  report.resumable = !solution.converged && solution.iterations > 0 && chain.kind != Kind::perron;
  report.error_estimate = solution.error;
  report.converged = solution.converged;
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
