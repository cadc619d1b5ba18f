#include "pipeline/reduce_only.hpp"

#include <cmath>

#include "measure/measure.hpp"
#include "parallel/collectives.hpp"
#include "petsc/errors.hpp"
#include "reduce/stock_reduction.hpp"

namespace isored {
namespace {

Rows pattern_of(Rows matrix) {
  const Index first = matrix.layout.begin();
  matrix.filter(
      [&](Local row, Offset at) { return matrix.column[at] != first + row && matrix.value[at] != 0; });
  return matrix;
}

void check_finite(const Rows& matrix, const Journal& journal) {
  const Layout& layout = matrix.layout;
  Index first = layout.global();
  matrix.for_each([&](Local row, Offset at) {
    if (!std::isfinite(matrix.value[at])) first = std::min(first, layout.begin() + row);
  });
  first = global_min(layout.comm(), first);
  if (first < layout.global())
    refuse("an entry of state ", journal.state_name(first),
           " is NaN or infinite: every entry must be a number");
}

}  // namespace

Reduced reduce_nested_at(Rows matrix, double lambda, const KeepRequest& request, const Chain* like,
                         Journal& journal) {
  const Settings& settings = journal.settings();
  Reduced reduced{std::move(matrix), Mask(request.required.size(), 1)};
  for (const Index count : request.counts) {
    Mask kept;
    {
      const auto scope = journal.stage("select", keep_method(settings));
      kept = request.given ? *request.given
                           : choose(pattern_of(reduced.matrix), count,
                                    chosen_values(request.required, reduced.kept), journal);
    }
    {
      auto scope = journal.stage("reduce");
      reduced.matrix = reduce_at(reduced.matrix, kept, lambda, journal, &scope);
    }
    reduced.kept = spread_values(kept, reduced.kept);
    journal.report().kept.push_back(count);
    if (!settings.measure || like == nullptr) continue;
    const auto scope = journal.stage("measure");
    Rows entries = reduced.matrix;
    entries.filter([&](Local, Offset at) { return entries.value[at] > 0; });
    journal.report().measures.push_back(measure(chain_like(*like, std::move(entries)), journal));
  }
  return reduced;
}

Reduced reduce_any_matrix(Rows matrix, double lambda, Journal& journal) {
  check_finite(matrix, journal);
  if (journal.settings().measure || journal.settings().gap_target)
    refuse("-measure and -gap_target are for reductions at the dominant eigenvalue: leave out -lambda");
  const KeepRequest request = request_for(pattern_of(matrix), {}, journal);
  return reduce_nested_at(std::move(matrix), lambda, request, nullptr, journal);
}

}  // namespace isored
