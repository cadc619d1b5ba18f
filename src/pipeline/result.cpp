#include "pipeline/result.hpp"

#include <array>
#include <cmath>

#include "parallel/halo.hpp"
#include "petsc/convert.hpp"
#include "petsc/errors.hpp"
#include "pipeline/reducible.hpp"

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

std::vector<double> initial_distribution(const Layout& layout, Vec initial) {
  if (initial == nullptr)
    return std::vector<double>(layout.local(), 1 / static_cast<double>(layout.global()));
  const std::vector<double> weights = to_values(initial, layout, "-initial");
  if (any_rank(layout.comm(), std::any_of(weights.begin(), weights.end(), [](double weight) {
                 return !(weight >= 0 && std::isfinite(weight));
               })))
    refuse("-initial has a weight that is negative or not a number");
  const WideVector wide(weights.begin(), weights.end());
  if (total(layout.comm(), wide).is_zero()) refuse("-initial is 0 everywhere: give some state a weight");
  return normalised(layout.comm(), wide);
}

/// Turns the classes' own vectors into the long-run distribution.
void weigh_classes(const Chain& chain, const Structure& structure, Solution& solution, Journal& journal) {
  const Layout& layout = chain.layout();
  const std::vector<double> initial = initial_distribution(layout, journal.settings().initial);
  WideVector entries(initial.begin(), initial.end());
  if (structure.transient_states > 0) {
    auto scope = journal.stage("absorb");
    // An entry's error is that of its class's weight, which is normalised again, plus its own.
    Settings stricter = journal.settings();
    stricter.tolerance =
        std::max(stricter.tolerance - solution.error.value_or(0), stricter.tolerance / 10) / 2;
    Journal absorbing(layout.comm(), stricter, journal.report());
    Solution walk = first_entries(chain.rates, structure, initial, absorbing);
    scope.set_method(walk.method);
    scope.set_iterations(walk.iterations);
    entries = std::move(walk.x);
    solution.route += cat("; transient states: ", walk.route);
    if (solution.error && walk.error) {
      solution.error = *solution.error + *walk.error * (walk.iterations > 0 ? 2 : 1);
      solution.converged &= *solution.error <= journal.settings().tolerance;
    } else {
      solution.error.reset();
      solution.converged &= walk.converged;
    }
  }
  const WideVector weight = class_totals(layout, structure, entries);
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
  if (result.report.kept.empty()) result.report.kept = {layout_of_chosen(layout.comm(), kept).global()};
  if (reduced) result.reduced = transposed ? to_mat(transpose(*reduced)) : to_mat(*reduced);
}

void store_vectors(const Chain& chain, const Structure& structure, Solution solution, Journal& journal,
                   Result& result) {
  Report& report = result.report;
  const Layout layout = users_layout(chain);
  const auto users_part = [&](const WideVector& x) { return std::span(x).first(layout.local()); };
  if (!structure.irreducible()) {
    solution.x = normalised_by_class(chain.layout(), structure, std::move(solution.x));
    std::vector<double> own(layout.local());
    for (Local i = 0; i < layout.local(); ++i) own[i] = to_double(solution.x[i]);
    if (chain.has_teleport_state) own = normalised(layout.comm(), users_part(solution.x));
    result.pi_class = to_vec(layout, own);
    result.classes = to_is(layout.comm(), std::span(structure.closed_class).first(layout.local()));
  }
  if (structure.closed_classes > 1) weigh_classes(chain, structure, solution, journal);

  std::vector<double> pi = normalised(layout.comm(), users_part(solution.x));
  result.pi = to_vec(layout, pi);
  std::int64_t underflowed = 0;
  for (Local i = 0; i < layout.local(); ++i) underflowed += pi[i] == 0 && !solution.x[i].is_zero();
  report.underflowed = global_sum(layout.comm(), underflowed);
  if (chain.has_teleport_state) pi = normalised(layout.comm(), solution.x);
  report.residual = residual(chain, pi, report.eigenvalue);
  report.route = solution.route;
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
