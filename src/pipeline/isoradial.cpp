#include <bit>

#include "parallel/collectives.hpp"
#include "perron/perron.hpp"
#include "petsc/errors.hpp"
#include "pipeline/keep.hpp"
#include "pipeline/outcome.hpp"
#include "pipeline/reduce_only.hpp"
#include "reduce/solver_choice.hpp"
#include "select/select.hpp"

namespace isored {
namespace {

/// A state where the Perron vector is largest, which an S for the reduction at the root should have.
Mask likeliest_state(const Layout& layout, const WideVector& x) {
  const std::vector<double> shares = normalised(layout.comm(), x);
  std::vector<std::uint64_t> score(shares.size());
  for (std::size_t i = 0; i < score.size(); ++i) score[i] = std::bit_cast<std::uint64_t>(shares[i]);
  return select_largest(layout, score, 1, {});
}

}  // namespace

Solution perron_solution(const Chain& chain, Mask& kept, Journal& journal) {
  Perron perron = solve_perron(chain, journal);
  Report& report = journal.report();
  report.eigenvalue = perron.root;
  report.eigenvalue_lower = perron.lower;
  report.eigenvalue_upper = perron.upper;
  kept = std::move(perron.kept);
  return {std::move(perron.x), perron.error,  perron.converged, perron.interrupted,
          perron.iterations,   perron.method, perron.method};
}

Outcome solve_isoradial(const Chain& chain, Journal& journal) {
  const Settings& settings = journal.settings();
  if (settings.gap_target) refuse("-gap_target is for Markov chains: leave it out with -kind perron");
  if (!settings.keep.empty()) (void)kept_counts(settings.keep, chain.layout().global());
  Outcome outcome;
  {
    auto scope = journal.stage("solve");
    outcome.solution = perron_solution(chain, outcome.kept, journal);
    scope.set_method(outcome.solution.method);
    scope.set_iterations(outcome.solution.iterations);
  }
  const bool stock = wants_stock_ksp(settings.options_prefix) || wants_stock_eps(settings.options_prefix);
  if (!names_kept_set(settings) && !needs_reduced_matrix(settings) && !stock) return outcome;

  const double root = journal.report().eigenvalue;
  const KeepRequest request =
      request_for(chain.rates, likeliest_state(chain.layout(), outcome.solution.x), journal);
  if (needs_reduced_matrix(settings)) {
    Reduced reduced = reduce_nested_at(full_matrix(chain), root, request, &chain, journal);
    outcome.kept = std::move(reduced.kept);
    if (settings.save_reduced || settings.reduce_only) outcome.reduced = std::move(reduced.matrix);
    return outcome;
  }
  journal.report().kept.assign(request.counts.begin(), request.counts.end());
  {
    const auto scope = journal.stage("select", keep_method(settings));
    outcome.kept = request.given ? *request.given
                                 : choose(chain.rates, request.counts.back(), request.required, journal);
  }
  bool meets_support = false;
  for (std::size_t i = 0; i < outcome.kept.size(); ++i)
    meets_support |= outcome.kept[i] && !outcome.solution.x[i].is_zero();
  if (!any_rank(chain.layout().comm(), meets_support))
    refuse(
        "the Perron vector is 0 on the kept set, so R does not exist at the root: keep a state of the "
        "dominant class");
  if (root > 0) reduce_as_shell(chain, outcome.kept, outcome.solution, journal, root);
  return outcome;
}

}  // namespace isored
