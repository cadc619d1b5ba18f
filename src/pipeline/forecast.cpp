#include <cmath>

#include "petsc/convert.hpp"
#include "petsc/errors.hpp"
#include "petsc/memory.hpp"
#include "pipeline/keep.hpp"
#include "pipeline/outcome.hpp"
#include "pipeline/pipeline.hpp"
#include "pipeline/route.hpp"
#include "reduce/solver_choice.hpp"
#include "refine/multilevel.hpp"

namespace isored {
namespace {

Forecast forecast_whole(const Chain& chain, Effort effort, const Journal& journal) {
  const Route route = plan_elimination(chain.rates, {}, effort, journal);
  const double held = global_max(chain.layout().comm(), resident_memory());
  if (!route.exact) {
    const MultilevelCost cost = multilevel_cost_by_trial(chain.rates, journal.settings());
    return {cat("multilevel iteration (", route.reason, ")"), cost.flops, held + cost.bytes};
  }
  const gth::Cost& cost = route.exact->cost;
  const double bytes = held + elimination_bytes(cost, chain.layout());
  constexpr double perron_steps = 10;
  if (chain.kind == Kind::perron)
    return {cat("about ", perron_steps, " reductions at the root"), perron_steps * cost.flops,
            bytes + cost.lower_bytes};
  return {cat("exact elimination (", route.reason, ")"), cost.flops, bytes};
}

/// The first reduction, and then R as if it were dense as far as it has entries.
Forecast forecast_nested(const Chain& chain, const Structure& structure, Journal& journal) {
  const KeepRequest request = request_for(chain, structure, 1, journal);
  const Index count =
      request.counts.empty() ? std::max(request.least, chain.layout().global() / 2) : request.counts[0];
  const Mask kept = request.given ? *request.given : choose(chain.rates, count, request.required, journal);
  const Effort effort = needs_reduced_matrix(journal.settings()) ? Effort::any : Effort::requested;
  const Route route = plan_elimination(chain.rates, kept, effort, journal);
  if (!route.exact) {
    Forecast whole = forecast_whole(chain, Effort::cheapest, journal);
    whole.route += cat("; R cannot be assembled (", route.reason, ")");
    return whole;
  }
  const gth::Cost& cost = route.exact->cost;
  return {cat("exact reduction (", route.reason, "), with R assembled"),
          cost.flops + 2 * std::pow(cost.reduced_entries, 1.5) / 3,
          global_max(chain.layout().comm(), resident_memory()) + elimination_bytes(cost, chain.layout())};
}

}  // namespace

Forecast forecast(Rows matrix, bool transposed, const Settings& settings) {
  check_settings(settings);
  if (matrix.layout.global() == 0) refuse("the matrix has no states");
  if (settings.lambda)
    refuse("-dry_run cannot predict the pivoted factorisation of -lambda: leave out one of them");
  MPI_Comm comm = matrix.layout.comm();
  Report report;
  Journal journal(comm, settings, report);
  const Chain chain = interpret(std::move(matrix), transposed, journal);
  const Structure structure = find_structure(chain.rates);

  Forecast result;
  if (chain.kind == Kind::perron || can_solve_tuned(chain, structure, settings)) {
    if (chain.kind != Kind::perron) (void)request_for(chain, structure, 1, journal);
    result = forecast_whole(chain, settings.keep.empty() ? Effort::cheapest : Effort::requested, journal);
  } else {
    result = forecast_nested(chain, structure, journal);
  }
  if (wants_stock_ksp(settings.options_prefix) || wants_stock_eps(settings.options_prefix) ||
      settings.method == Method::power || settings.method == Method::slepc)
    result.route += "; these are the default solvers' figures, as those of the chosen ones are unknown";
  result.memory_per_rank = std::max(result.memory_per_rank, global_max(comm, peak_memory()));
  result.memory_budget = memory_budget(comm, settings.memory_limit);
  return result;
}

Forecast forecast(Mat matrix, const Settings& settings) { return forecast(to_rows(matrix), false, settings); }

}  // namespace isored
