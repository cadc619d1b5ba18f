// A residual does not see imbalance between traps. So a vector is judged by comparing it, entry by entry,
// with what a subtraction-free method makes of it.
#include "chain/classes.hpp"
#include "petsc/errors.hpp"
#include "problems/stationary.hpp"

namespace isored {

void refine(const Chain& chain, const Structure& structure, Plan& plan, Refine mode, Solution& solution,
            Journal& journal) {
  const double tolerance = journal.settings().tolerance;
  if (mode == Refine::none || solution.interrupted ||
      (solution.error && (solution.converged || mode == Refine::check)))
    return;
  if (!solution.failure.empty()) journal.warn(std::exchange(solution.failure, {}));
  auto stage = journal.stage("refine");
  Solution judge;
  if (chain.kind == Kind::perron) {
    Mask unused;
    judge = perron_solution(chain, plan, unused, journal);
  } else {
    if (!plan.classes) plan.classes.emplace(chain.rates, structure, false, journal);
    // The judge's own error counts against the vector that it judges.
    judge = solve_classes(chain.rates, structure, *plan.classes, &solution.x,
                          mode == Refine::check ? tolerance / 4 : tolerance, journal);
  }
  stage.set_iterations(judge.iterations);

  const double difference = largest_difference(chain.layout().comm(), structure, solution.x, judge.x,
                                               plan.needs_every_entry ? 0 : 1e-300);
  solution.error.reset();
  if (judge.error) solution.error = difference + *judge.error * (1 + difference);
  solution.converged = solution.error && *solution.error <= tolerance;
  solution.interrupted = judge.interrupted;
  if (solution.converged || mode == Refine::check) {
    stage.set_method("checked by " + judge.method);
    return;
  }
  stage.set_method("repaired by " + judge.method);
  journal.extend_route(
      cat("an entry was off by ", roughly(difference), ", so the vector is that of ", judge.method));
  solution = std::move(judge);
}

}  // namespace isored
