#include "pipeline/reducible.hpp"

#include "parallel/lookup.hpp"
#include "pipeline/irreducible.hpp"

namespace isored {
namespace {

std::vector<Triplet> entries_of(const Rows& rows) {
  std::vector<Triplet> entries;
  entries.reserve(rows.value.size());
  rows.for_each([&](Local row, Offset at) {
    entries.push_back({rows.layout.begin() + row, rows.column[at], rows.value[at]});
  });
  return entries;
}

/// Joins the classes by a bridge from the first state of each to state 0. No net flux crosses a bridge, so
/// each class keeps its own stationary vector.
Rows bridged(const Rows& classes, const Mask& is_first) {
  const Layout& layout = classes.layout;
  std::vector<Triplet> entries = entries_of(classes);
  for (Index state = std::max<Index>(layout.begin(), 1); state < layout.end(); ++state) {
    if (!is_first[state - layout.begin()]) continue;
    entries.push_back({state, 0, 1});
    entries.push_back({0, state, 1});
  }
  return assemble(layout, std::move(entries));
}

/// The transient states and, last, one more that stands for all closed classes and starts the walk anew.
Rows restarting_chain(const Rows& rates, const Mask& transient, const std::vector<double>& initial) {
  const LocalColumns columns(rates);
  std::vector<double> leak(columns.halo().known(), 0.0);
  rates.for_each([&](Local row, Offset at) { leak[columns[at]] += transient[row] ? 0 : rates.value[at]; });
  columns.halo().push(leak, [](double& sum, double part) { sum += part; });

  const Rows inner = submatrix(rates, transient);
  const Layout& layout = inner.layout;
  std::vector<Triplet> entries = entries_of(inner);
  Index state = layout.begin();
  for (std::size_t i = 0; i < transient.size(); ++i) {
    if (!transient[i]) continue;
    if (leak[i] > 0) entries.push_back({layout.global(), state, leak[i]});
    if (initial[i] > 0) entries.push_back({state, layout.global(), initial[i]});
    ++state;
  }
  return assemble(Layout::even(layout.comm(), layout.global() + 1), std::move(entries));
}

}  // namespace

Mask recurrent_states(const Structure& structure) {
  Mask recurrent(structure.closed_class.size());
  for (std::size_t i = 0; i < recurrent.size(); ++i) recurrent[i] = structure.closed_class[i] >= 0;
  return recurrent;
}

Solution solve_classes(const Rows& rates, const Structure& structure, const WideVector* start,
                       Journal& journal) {
  if (structure.irreducible()) return solve_irreducible(rates, start, journal);
  const std::vector<double> exit_rate = column_sums(rates);
  Mask moving = recurrent_states(structure);
  for (std::size_t i = 0; i < moving.size(); ++i) moving[i] = moving[i] && exit_rate[i] > 0;

  Solution solution{{}, 0.0, true, false, 0, "none needed", "every closed class is one state"};
  if (Rows classes = submatrix(rates, moving); classes.layout.global() > 0) {
    if (structure.closed_classes > 1) classes = bridged(classes, chosen_values(structure.is_first, moving));
    const WideVector part = start != nullptr ? chosen_values(*start, moving) : WideVector();
    solution = solve_irreducible(classes, start != nullptr ? &part : nullptr, journal);
  }
  solution.x = spread_values(solution.x, moving);
  for (std::size_t i = 0; i < moving.size(); ++i)
    if (exit_rate[i] == 0) solution.x[i] = 1;
  return solution;
}

WideVector class_totals(const Layout& layout, const Structure& structure, const WideVector& x) {
  const Mask recurrent = recurrent_states(structure);
  const WideVector members = chosen_values(x, recurrent);
  if (structure.closed_classes == 1)
    return spread_values(WideVector(members.size(), total(layout.comm(), members)), recurrent);

  // A running sum of many terms drifts, so a second pass in long double corrects it.
  const Lookup classes(Layout::even(layout.comm(), structure.closed_classes),
                       chosen_values(structure.closed_class, recurrent));
  WideVector totals = classes.fetch(classes.sum(members));
  std::vector<long double> shares(members.size(), 0);
  for (std::size_t i = 0; i < shares.size(); ++i)
    if (!totals[i].is_zero()) shares[i] = static_cast<double>(members[i] / totals[i]);
  shares = classes.fetch(classes.sum(shares));
  for (std::size_t i = 0; i < shares.size(); ++i) totals[i] *= static_cast<double>(shares[i]);
  return spread_values(totals, recurrent);
}

WideVector normalised_by_class(const Layout& layout, const Structure& structure, WideVector x) {
  const WideVector totals = class_totals(layout, structure, x);
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = totals[i].is_zero() ? Wide() : x[i] / totals[i];
  return x;
}

Solution first_entries(const Rows& rates, const Structure& structure, const std::vector<double>& initial,
                       Journal& journal) {
  Mask transient = recurrent_states(structure);
  for (std::uint8_t& flag : transient) flag = flag == 0;
  const Rows restarting = restarting_chain(rates, transient, initial);
  Solution solution = solve_classes(restarting, find_structure(restarting), nullptr, journal);

  // Relative to the extra state, the stationary vector is the time that one walk spends in each state.
  const Layout& layout = restarting.layout;
  const int last = layout.owner(layout.global() - 1);
  Wide restarts = layout.rank() == last ? solution.x.back() : Wide();
  broadcast(layout.comm(), last, restarts);
  const Index extra = layout.rank() == layout.ranks() - 1;
  const Layout in_place =
      Layout::of_local_size(layout.comm(), std::count(transient.begin(), transient.end(), 1) + extra);
  const LocalColumns columns(rates);
  const WideVector time =
      columns.halo().extended(spread_values(redistribute<Wide>(layout, solution.x, in_place), transient));

  solution.x.assign(transient.size(), Wide());
  for (Local row = 0; row < rates.layout.local(); ++row) {
    if (transient[row]) continue;
    WideVector inflows;
    for (Offset at = rates.start[row]; at < rates.start[row + 1]; ++at)
      inflows.push_back(time[columns[at]] * rates.value[at]);
    solution.x[row] = pairwise_sum(inflows) / restarts + initial[row];
  }
  return solution;
}

}  // namespace isored
