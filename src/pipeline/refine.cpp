// A residual does not see imbalance between traps. So a stock solver's vector is judged by comparing it,
// entry by entry, with what a subtraction-free method makes of it.
#include <cmath>

#include "petsc/errors.hpp"
#include "pipeline/outcome.hpp"
#include "pipeline/reducible.hpp"
#include "pipeline/route.hpp"

namespace isored {
namespace {

double largest_difference(const Layout& layout, const Structure& structure, const WideVector& found,
                          const WideVector& right) {
  constexpr double smallest = 1e-300;  // below this, an entry only has to stay below it
  const WideVector a = normalised_by_class(layout, structure, found),
                   b = normalised_by_class(layout, structure, right);
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    const auto x = static_cast<double>(a[i]), y = static_cast<double>(b[i]);
    if (std::max(x, y) > smallest) largest = std::max(largest, std::abs(x - y) / std::max(y, smallest));
  }
  return global_max(layout.comm(), largest);
}

}  // namespace

void refine(const Chain& chain, const Structure& structure, Solution& solution, Journal& journal) {
  const Settings& settings = journal.settings();
  if (settings.refine == Refine::none || solution.interrupted) return;
  auto scope = journal.stage("refine");
  // The judge's own error counts against the vector that it judges.
  Settings stricter = settings;
  if (settings.refine == Refine::check) stricter.tolerance /= 4;
  Journal judging(chain.layout().comm(), stricter, journal.report());
  Mask unused;
  Solution judge = chain.kind == Kind::perron ? perron_solution(chain, unused, judging)
                                              : solve_classes(chain.rates, structure, &solution.x, judging);
  scope.set_iterations(judge.iterations);

  const double difference = largest_difference(chain.layout(), structure, solution.x, judge.x);
  if (judge.error) solution.error = difference + *judge.error * (1 + difference);
  solution.converged = solution.error && *solution.error <= settings.tolerance;
  solution.interrupted = judge.interrupted;
  if (solution.converged || settings.refine == Refine::check) {
    scope.set_method(cat("checked by ", judge.method));
    return;
  }
  scope.set_method(cat("repaired by ", judge.method));
  judge.route =
      cat(solution.route, ", off by ", roughly(difference), " in an entry; repaired by ", judge.route);
  solution = std::move(judge);
}

}  // namespace isored
