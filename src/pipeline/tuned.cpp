// The default path. S is the tail of a fill-reducing order, so the reductions and R's eigenvector are stages
// of one elimination, and R stays in the dense blocks that the reduction leaves.
#include "eigen/dominant.hpp"
#include "petsc/errors.hpp"
#include "pipeline/irreducible.hpp"
#include "pipeline/keep.hpp"
#include "pipeline/outcome.hpp"
#include "pipeline/reducible.hpp"
#include "reduce/solver_choice.hpp"
#include "select/select.hpp"

namespace isored {
namespace {

/// Marks the nested sets as stages of the plan, and returns the last.
Mask keep_tails(gth::Plan& plan, const std::vector<Index>& counts) {
  const std::vector<std::uint64_t> lateness = gth::lateness(plan);
  std::vector<std::int16_t> stage(lateness.size(), 0);
  Mask kept;
  for (const Index count : counts) {
    kept = select_largest(plan.layout, lateness, count, {});
    for (std::size_t i = 0; i < kept.size(); ++i) stage[i] += kept[i];
  }
  gth::split_into_stages(plan, stage);
  return kept;
}

Solution eliminate_in_stages(const Rows& rates, gth::Analysis analysis, int reductions, const Mask& kept,
                             Journal& journal) {
  MPI_Comm comm = rates.layout.comm();
  view_default_ksp(comm, journal.settings().options_prefix,
                   cat(roughly(analysis.cost.flops), " flops, ", roughly(analysis.cost.upper_entries),
                       " entries in the upper factor; the lower one is not stored"));
  std::optional<gth::Elimination> elimination;
  for (int stage = 0; stage < reductions; ++stage) {
    const auto scope = journal.stage("reduce", "gth, R in frontal blocks");
    if (!elimination) elimination.emplace(rates, std::move(analysis));  // NOLINT(bugprone-use-after-move)
    elimination->eliminate(stage);
  }

  WideVector x(rates.layout.local());
  {
    auto scope = journal.stage("eigenvector");
    const auto substitute = [&] {
      elimination->eliminate(reductions);
      elimination->reconstruct(x, reductions);
      return chosen_values(x, kept);
    };
    const Eigenvector dominant = accurate_eigenvector(layout_of_chosen(comm, kept), substitute, journal);
    x = spread_values(dominant.x, kept);
    scope.set_method(dominant.method);
    scope.set_iterations(dominant.iterations);
  }

  auto scope = journal.stage("reconstruct");
  for (int stage = reductions - 1; stage >= 0; --stage) elimination->reconstruct(x, stage);
  Solution solution = conclude_elimination(*elimination, std::move(x), journal);
  scope.set_method(elimination->started_again() ? solution.method : "gth back substitution");
  return solution;
}

template <class Solve>
Solution as_stage(Journal& journal, Solve solve) {
  auto scope = journal.stage("solve");
  Solution solution = solve();
  scope.set_method(solution.method);
  scope.set_iterations(solution.iterations);
  return solution;
}

}  // namespace

bool can_solve_tuned(const Chain& chain, const Structure& structure, const Settings& settings) {
  if (wants_stock_ksp(settings.options_prefix) || wants_stock_eps(settings.options_prefix)) return false;
  if (needs_reduced_matrix(settings)) return false;
  if (!names_kept_set(settings)) return true;
  // States that S must have need not lie in the tail.
  return settings.keep_type == KeepType::automatic && settings.keep_set == nullptr &&
         structure.irreducible() && !chain.has_teleport_state;
}

Outcome solve_tuned(const Chain& chain, const Structure& structure, const WideVector* start,
                    Journal& journal) {
  const Rows& rates = chain.rates;
  const bool free_choice = journal.settings().keep.empty();
  if (!structure.irreducible())
    return {as_stage(journal, [&] { return solve_classes(rates, structure, start, journal); }),
            structure.is_first};

  const std::vector<Index> counts = request_for(chain, structure, 1, journal).counts;
  Outcome outcome{{}, Mask(rates.layout.local(), 1)};
  Route route;
  {
    auto scope = journal.stage("select", "all states");
    route = plan_elimination(rates, {}, free_choice ? Effort::cheapest : Effort::requested, journal);
    if (route.exact) {
      scope.set_method("tail of a fill-reducing order");
      outcome.kept = keep_tails(route.exact->plan, counts);
    } else if (!free_choice) {
      scope.set_method("hubs");
      outcome.kept = select_hubs(rates, counts.back(), {});
    }
  }
  if (!free_choice) journal.report().kept.assign(counts.begin(), counts.end());

  if (route.exact) {
    if (!free_choice) warn_if_costlier_than_auto(rates, route.exact->cost.flops, journal);
    outcome.solution = eliminate_in_stages(rates, std::move(*route.exact), static_cast<int>(counts.size()),
                                           outcome.kept, journal);
    return outcome;
  }
  outcome.solution =
      as_stage(journal, [&] { return solve_iteratively(rates, start, route.reason, journal); });
  if (!free_choice) reduce_as_shell(chain, outcome.kept, outcome.solution, journal);
  return outcome;
}

}  // namespace isored
