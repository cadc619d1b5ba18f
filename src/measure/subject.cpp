#include "measure/subject.hpp"

#include <algorithm>

#include "parallel/halo.hpp"

namespace isored::measuring {
namespace {

/// A little above 1, so that every state of a uniformised generator has a loop.
constexpr double uniformisation_margin = 1.02;

double largest_exit_rate(const Chain& chain) {
  double largest = 0;
  for (const double rate : chain.exit_rate) largest = std::max(largest, rate);
  return global_max(chain.layout().comm(), largest);
}

/// A loop that the input gave keeps its digits, however small; any other is what the exits leave.
std::vector<double> loop_probabilities(const Chain& chain, const Mask& has_loop, double unit) {
  const bool given = chain.kind != Kind::rates && !chain.diagonal.empty();
  std::vector<double> diagonal(has_loop.size(), 0.0);
  for (std::size_t i = 0; i < diagonal.size(); ++i)
    if (has_loop[i]) diagonal[i] = given ? chain.diagonal[i] : 1 - chain.exit_rate[i] / unit;
  return diagonal;
}

/// Input may be stochastic to only three decimals, and its eigenvalue 1 must still be exact.
void normalise_columns(Subject& subject) {
  const LocalColumns columns(subject.rates);
  std::vector<double> sums = column_sums(subject.rates);
  for (std::size_t i = 0; i < sums.size(); ++i) {
    sums[i] += subject.diagonal[i];
    subject.diagonal[i] /= sums[i];
  }
  sums = columns.halo().extended(std::move(sums));
  subject.rates.for_each([&](Local, Offset at) { subject.rates.value[at] /= sums[columns[at]]; });
}

}  // namespace

Subject subject_of(const Chain& chain) {
  Subject subject{chain.rates, chain.diagonal, chain.kind != Kind::perron, find_structure(chain.rates), 1};
  const Mask has_loop = loops(chain);
  if (subject.stochastic) {
    const double largest = chain.kind == Kind::rates ? largest_exit_rate(chain) : 0;
    const double unit = largest > 0 ? uniformisation_margin * largest : 1;
    for (double& value : subject.rates.value) value /= unit;
    subject.diagonal = loop_probabilities(chain, has_loop, unit);
    normalise_columns(subject);
  }
  subject.period = period(subject.rates, has_loop, subject.structure);
  return subject;
}

Rows with_diagonal(const Rows& rates, const std::vector<double>& diagonal) {
  Rows whole{rates.layout, {0}, {}, {}};
  for (Local row = 0; row < rates.layout.local(); ++row) {
    const Offset first = rates.start[row], last = rates.start[row + 1];
    whole.column.insert(whole.column.end(), rates.column.begin() + first, rates.column.begin() + last);
    whole.value.insert(whole.value.end(), rates.value.begin() + first, rates.value.begin() + last);
    if (diagonal[row] > 0) {
      whole.column.push_back(rates.layout.begin() + row);
      whole.value.push_back(diagonal[row]);
    }
    whole.start.push_back(static_cast<Offset>(whole.column.size()));
  }
  sort_rows(whole);
  return whole;
}

}  // namespace isored::measuring
