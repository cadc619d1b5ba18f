#include "measure/balance.hpp"

#include <algorithm>
#include <cmath>

#include "gth/stationary.hpp"
#include "parallel/halo.hpp"
#include "refine/multilevel.hpp"

namespace isored::measuring {
namespace {

constexpr Index largest_eliminated = 4000;

Rows within_classes(const Rows& rates, const std::vector<Index>& class_of) {
  const LocalColumns columns(rates);
  const std::vector<Index> known = columns.halo().extended(class_of);
  Rows within = rates;
  within.filter([&](Local row, Offset at) { return known[columns[at]] == known[row]; });
  return within;
}

/// Ties the first state of each class to state 0. A class is then entered where it was left, so the
/// stationary vector is a multiple of the class's own on each of them.
Rows joined(const Rows& within, const std::vector<Index>& class_of) {
  const Index first = within.layout.begin();
  std::vector<Triplet> entries;
  within.for_each([&](Local row, Offset at) {
    entries.push_back({first + row, within.column[at], within.value[at]});
  });
  for (Index state = std::max<Index>(first, 1); state < within.layout.end(); ++state)
    if (class_of[state - first] == state) entries.insert(entries.end(), {{state, 0, 1.0}, {0, state, 1.0}});
  return assemble(within.layout, std::move(entries));
}

Iterate stationary_vector(const Rows& rates, const Settings& settings) {
  if (rates.layout.global() <= largest_eliminated) return {.x = gth::stationary(rates), .converged = true};
  const Settings own{.seed = settings.seed,
                     .tolerance = 1e-8,
                     .memory_limit = settings.memory_limit,
                     .interrupted = settings.interrupted};
  Report unused;
  Journal silent(rates.layout.comm(), own, unused);
  return solve_multilevel(rates, nullptr, silent);
}

std::vector<double> dominant_vector(const Subject& subject, const WideVector& scale) {
  if (!subject.stochastic) return std::vector<double>(scale.size(), 0.0);
  WideVector squares(scale.size());
  for (std::size_t i = 0; i < scale.size(); ++i)
    if (subject.structure.closed_class[i] >= 0) squares[i] = scale[i] * scale[i];
  std::vector<double> dominant = normalised(subject.comm(), squares);
  for (double& entry : dominant) entry = std::sqrt(entry);
  return dominant;
}

}  // namespace

void rescale(Rows& matrix, const WideVector& scale) {
  const LocalColumns columns(matrix);
  const WideVector known = columns.halo().extended(scale);
  matrix.for_each([&](Local row, Offset at) {
    matrix.value[at] = static_cast<double>(Wide(matrix.value[at]) * known[columns[at]] / known[row]);
  });
}

Balance balance(const Subject& subject, const Settings& settings) {
  const bool irreducible = subject.structure.irreducible();
  Balance balanced;
  balanced.class_of =
      irreducible ? std::vector<Index>(subject.layout().local(), 0) : communicating_classes(subject.rates);
  const Rows within = within_classes(subject.rates, balanced.class_of);
  const Iterate pi = stationary_vector(irreducible ? within : joined(within, balanced.class_of), settings);
  balanced.accurate = pi.converged;
  for (const Wide mass : pi.x) balanced.scale.push_back(mass.is_zero() ? 1 : Wide::exp(mass.log() / 2));
  balanced.matrix = with_diagonal(within, subject.diagonal);
  rescale(balanced.matrix, balanced.scale);
  balanced.dominant = dominant_vector(subject, balanced.scale);
  return balanced;
}

}  // namespace isored::measuring
