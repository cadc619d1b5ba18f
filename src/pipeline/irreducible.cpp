#include "pipeline/irreducible.hpp"

#include "petsc/errors.hpp"
#include "refine/multilevel.hpp"

namespace isored {
namespace {

Solution solve_exactly(const Rows& rates, gth::Analysis analysis, Journal& journal) {
  gth::Elimination elimination(rates, std::move(analysis));
  WideVector x(rates.layout.local());
  elimination.eliminate();
  elimination.reconstruct(x);
  return conclude_elimination(elimination, std::move(x), journal);
}

void require_memory_for_cycle(const Rows& rates, const Journal& journal) {
  constexpr double forecast_slack = 1.3;
  const double room = free_memory(rates.layout.comm(), journal);
  if (multilevel_cost(rates).bytes <= forecast_slack * room) return;
  // A well-mixed chain needs no levels, which a few sweeps show.
  const double bytes = multilevel_cost_by_trial(rates, journal.settings()).bytes;
  if (bytes > forecast_slack * room)
    throw Error(Failure::resources,
                cat("even the multilevel cycle needs about ", roughly(bytes / 1e9), " GB more a rank, and ",
                    roughly(std::max(room, 0.0) / 1e9), " are free: use more nodes, or allow more memory"));
}

}  // namespace

Solution conclude_elimination(gth::Elimination& elimination, WideVector x, Journal& journal) {
  MPI_Comm comm = elimination.layout().comm();
  const gth::Cost& cost = elimination.cost();
  Solution solution{std::move(x), elimination.rounding_error()};
  solution.method = "gth elimination";
  solution.route = cat("exact elimination (", roughly(cost.flops), " flops)");
  // The factors in doubles are freed before larger ones are made.
  const auto fits = [&](double times) { return (times - 1) * cost.bytes <= free_memory(comm, journal); };
  const double tolerance = journal.settings().tolerance;
  const bool affordable = cost.flops <= 2e11 * elimination.layout().ranks();  // minutes, without BLAS
  if (solution.error > tolerance && elimination.rounding_error(gth::Numbers::precise) <= tolerance &&
      affordable && fits(4)) {
    solution.x = elimination.stationary_in(gth::Numbers::precise);
    solution.error = elimination.rounding_error(gth::Numbers::precise);
    solution.method += " in extended precision";
    solution.route += ", in extended precision: rounding in doubles could exceed -tol";
  } else if (!gth::is_positive(comm, solution.x) || !elimination.stayed_in_range(solution.x)) {
    if (!fits(2))
      throw Error(Failure::resources, cat("the answer spans more than a double's range, which takes ",
                                          roughly(2 * cost.bytes / 1e9), " GB a rank: use more nodes"));
    solution.x = elimination.stationary_in(gth::Numbers::wide);
    solution.method += " in wide numbers";
    solution.route += ", in wide numbers: the answer spans more than a double's range";
  }
  solution.converged = solution.error <= tolerance;
  return solution;
}

Solution solve_iteratively(const Rows& rates, const WideVector* start, const std::string& reason,
                           Journal& journal) {
  const Settings& settings = journal.settings();
  if (settings.method == Method::elimination)
    throw Error(Failure::resources, cat(reason, ": use more nodes, or leave out -method elimination"));
  require_memory_for_cycle(rates, journal);
  Iterate iterate = solve_multilevel(rates, start, journal);
  Solution solution{std::move(iterate.x), iterate.error,  iterate.converged,
                    iterate.interrupted,  iterate.cycles, iterate.method};
  solution.route = cat("multilevel iteration (", reason, ")");
  if (solution.converged || solution.interrupted || settings.method == Method::multilevel) return solution;

  Route route = plan_elimination(rates, {}, Effort::fallback, journal);
  if (!route.exact) {
    journal.warn(
        cat("the multilevel cycle did not reach -tol in ", iterate.cycles, " cycles, and ", route.reason));
    return solution;
  }
  journal.progress("eliminate", 0, std::nullopt);
  solution = solve_exactly(rates, std::move(*route.exact), journal);
  solution.method = cat(iterate.method, ", then ", solution.method);
  solution.route += cat(", after ", iterate.cycles, " multilevel cycles fell short");
  solution.iterations = iterate.cycles;
  return solution;
}

Solution solve_irreducible(const Rows& rates, const WideVector* start, Journal& journal) {
  Route route = plan_elimination(rates, {}, Effort::cheapest, journal);
  if (route.exact) return solve_exactly(rates, std::move(*route.exact), journal);
  return solve_iteratively(rates, start, route.reason, journal);
}

}  // namespace isored
