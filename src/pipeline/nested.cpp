#include "eigen/dominant.hpp"
#include "petsc/errors.hpp"
#include "pipeline/nested_reductions.hpp"
#include "pipeline/outcome.hpp"
#include "pipeline/reducible.hpp"
#include "reduce/scaled_shell.hpp"
#include "reduce/solver_choice.hpp"

namespace isored {
namespace {

Solution unjudged(Eigenvector dominant, Journal::Scope& scope, Journal& journal) {
  if (!dominant.converged && !dominant.interrupted) journal.warn(dominant.failure);
  scope.set_method(dominant.method);
  scope.set_iterations(dominant.iterations);
  return {std::move(dominant.x), std::nullopt,    dominant.converged, dominant.interrupted,
          dominant.iterations,   dominant.method, dominant.method,    false};
}

Solution eigenvector_of_assembled(const Chain& reduced, Journal& journal) {
  auto scope = journal.stage("eigenvector");
  if (wants_stock_eps(journal.settings().options_prefix))
    return unjudged(slepc_eigenvector(to_operator(reduced), nullptr, journal), scope, journal);
  Solution solution;
  const auto substitute = [&] {
    solution = solve_classes(reduced.rates, find_structure(reduced.rates), nullptr, journal);
    return std::move(solution.x);
  };
  Eigenvector dominant = accurate_eigenvector(reduced.layout(), substitute, journal);
  solution.x = std::move(dominant.x);
  scope.set_method(cat(dominant.method, " (", solution.method, ")"));
  scope.set_iterations(std::max(dominant.iterations, solution.iterations));
  return solution;
}

/// The paper's scheme as it stands, for a user who wants no repair.
Solution solve_on_plain_shell(const Chain& chain, const Mask& kept, Journal& journal) {
  auto scope = journal.stage("eigenvector");
  StockReduction reduction(chain, kept, journal);
  Solution solution = unjudged(slepc_eigenvector(reduction.shell(), nullptr, journal), scope, journal);
  solution.x = reduction.lift(solution.x);
  scope.set_method(cat(solution.method, " on a shell with ", reduction.method()));
  if (!reduction.converged()) journal.warn(reduction.failure());
  solution.converged &= reduction.converged();
  return solution;
}

Solution solve_whole(const Chain& chain, const WideVector* start, Journal& journal) {
  auto scope = journal.stage("solve");
  Solution solution = solve_classes(chain.rates, find_structure(chain.rates), start, journal);
  scope.set_method(solution.method);
  scope.set_iterations(solution.iterations);
  return solution;
}

Solution solve_last(const NestedReductions& reductions, const WideVector* start, Journal& journal) {
  const Settings& settings = journal.settings();
  const Chain& last = reductions.last();
  if (!reductions.shell_set()) return eigenvector_of_assembled(last, journal);
  const bool stock = !reductions.exact() || wants_stock_eps(settings.options_prefix);
  if (stock && settings.refine != Refine::repair)
    return solve_on_plain_shell(last, *reductions.shell_set(), journal);
  Solution solution = solve_whole(last, start, journal);
  reduce_as_shell(last, *reductions.shell_set(), solution, journal);
  return solution;
}

bool is_positive_on_classes(const Layout& layout, const Structure& structure, const WideVector& x) {
  return gth::is_positive(layout.comm(), chosen_values(x, recurrent_states(structure)));
}

}  // namespace

Outcome solve_nested(const Chain& chain, const Structure& structure, const WideVector* start,
                     Journal& journal) {
  NestedReductions reductions(chain, structure, journal);  // (i), (ii)
  const bool reduced = &reductions.last() != &chain;
  Solution solution = solve_last(reductions, reduced ? nullptr : start, journal);  // (iii)
  if (reduced) solution.x = reductions.lift(std::move(solution.x));                // (iv)

  if (const std::string failure = reductions.failure(); !failure.empty()) {
    journal.warn(failure);
    solution.converged = false;
  }
  if (reduced && !reductions.exact()) {
    solution.error.reset();
    solution.judged = false;
    solution.route = "reduction by the chosen KSP";
  } else if (reduced && solution.error) {
    solution.route = cat("exact reduction (", roughly(reductions.flops()), " flops); R by ", solution.route);
    // Lifting adds no error but rounding; normalising again can double an iteration's.
    solution.error = *solution.error * (solution.iterations > 0 ? 2 : 1) + reductions.rounding_error();
    const bool in_range = reductions.stayed_in_range() &&
                          is_positive_on_classes(chain.layout(), structure, solution.x) &&
                          find_structure(reductions.last().rates).closed_classes == structure.closed_classes;
    if (!solution.interrupted &&
        (!in_range || (solution.converged && solution.error > journal.settings().tolerance)))
      solution = solve_whole(chain, in_range ? &solution.x : nullptr, journal);
  }
  Outcome outcome{std::move(solution), reductions.kept()};
  if (journal.settings().save_reduced) outcome.reduced = reductions.reduced_matrix();
  return outcome;
}

void reduce_as_shell(const Chain& chain, const Mask& kept, Solution& solution, Journal& journal,
                     double root) {
  if (!solution.converged) return;
  auto scope = journal.stage("eigenvector");
  MPI_Comm comm = chain.layout().comm();
  Mask support(kept.size());
  for (std::size_t i = 0; i < kept.size(); ++i) support[i] = !solution.x[i].is_zero();
  std::optional<Rows> part;
  if (!gth::is_positive(comm, solution.x)) part = submatrix(chain.rates, support);
  const std::vector<double> diagonal =
      root > 0 ? chosen_values(chain.diagonal, support) : std::vector<double>();
  const ShellResult shell =
      solve_on_scaled_shell(part ? *part : chain.rates, chosen_values(kept, support),
                            chosen_values(solution.x, support), journal, diagonal, root);
  scope.set_method(
      cat(shell.eps_method, " on a shell with ", shell.ksp_method, ", started from the solution"));
  scope.set_iterations(shell.eps_iterations);
  solution.route += "; R as a shell, to confirm it";
  if (!shell.converged) journal.warn(cat(shell.failure, "; the result does not depend on it"));
  if (!shell.adopted || solution.error.value_or(0) + shell.change > journal.settings().tolerance) return;
  solution.x = spread_values(shell.x, support);
  solution.error = solution.error.value_or(0) + shell.change;
}

Outcome solve_baseline(const Chain& chain, const WideVector* start, Journal& journal) {
  auto scope = journal.stage("eigenvector");
  const auto method = journal.settings().method == Method::power ? power_eigenvector : slepc_eigenvector;
  Eigenvector dominant = method(to_operator(chain), start, journal);
  if (chain.kind == Kind::perron) journal.report().eigenvalue = dominant.value;
  Outcome outcome{unjudged(std::move(dominant), scope, journal), Mask(chain.layout().local(), 1)};
  outcome.solution.route += " on A itself";
  return outcome;
}

}  // namespace isored
