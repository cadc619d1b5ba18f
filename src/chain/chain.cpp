#include "chain/chain.hpp"

#include <cmath>
#include <utility>

#include "chain/meaning.hpp"
#include "chain/weights.hpp"
#include "petsc/errors.hpp"

namespace isored {
namespace {

void check_pagerank_settings(const Settings& settings) {
  if (!settings.damping) {
    if (settings.teleport != nullptr) refuse("-teleport is for PageRank: give -damping too, such as 0.85");
    return;
  }
  if (!(*settings.damping >= 0 && *settings.damping < 1))
    refuse("-damping ", *settings.damping,
           " is out of range: it must be at least 0 and below 1, such as 0.85");
  if (settings.kind == Kind::rates || settings.kind == Kind::perron)
    refuse("-damping needs weights or probabilities: give -kind weights, or leave out -damping");
}

double diagonal_entry(const Chain& chain, Local state) {
  constexpr double rounding = 1e-14;
  if (chain.kind == Kind::rates) return -chain.exit_rate[state];
  const double given = chain.diagonal.empty() ? 0 : std::max(chain.diagonal[state], 0.0);
  const double rest = 1 - chain.exit_rate[state];
  return chain.kind == Kind::perron || std::abs(rest - given) <= rounding ? given : rest;
}

}  // namespace

Chain interpret(Rows matrix, bool transposed, Journal& journal) {
  const Settings& settings = journal.settings();
  check_pagerank_settings(settings);
  Input input = take_apart(std::move(matrix), transposed, journal);
  const auto [kind, orientation] = settle_meaning(input, journal);

  const bool by_column = input.leaves_by_column(orientation);
  Chain chain{by_column ? std::move(input.off_diagonal) : transpose(input.off_diagonal),
              std::move(by_column ? input.column_sum : input.row_sum), std::move(input.diagonal), kind,
              orientation};
  input = {};
  if (settings.damping) {
    make_pagerank(chain, *settings.damping, journal);
  } else if (kind == Kind::weights) {
    normalise_weights(chain, journal);
  }
  return chain;
}

Chain chain_like(const Chain& like, Rows rates) {
  std::vector<double> diagonal(like.kind == Kind::perron ? rates.layout.local() : 0, 0.0);
  rates.filter([&](Local row, Offset at) {
    if (rates.column[at] != rates.layout.begin() + row) return rates.value[at] != 0;
    if (!diagonal.empty()) diagonal[row] = rates.value[at];
    return false;
  });
  std::vector<double> exit_rate = column_sums(rates);
  return {std::move(rates), std::move(exit_rate), std::move(diagonal), like.kind, like.orientation};
}

Rows full_matrix(const Chain& chain) {
  const Rows& rates = chain.rates;
  Rows full{rates.layout, {0}, {}, {}};
  full.column.reserve(rates.column.size() + rates.layout.local());
  full.value.reserve(full.column.capacity());
  const auto put = [&](Index column, double value) {
    full.column.push_back(column);
    full.value.push_back(value);
  };
  for (Local row = 0; row < rates.layout.local(); ++row) {
    const Index state = rates.layout.begin() + row;
    Offset at = rates.start[row];
    for (; at < rates.start[row + 1] && rates.column[at] < state; ++at)
      put(rates.column[at], rates.value[at]);
    if (const double diagonal = diagonal_entry(chain, row); diagonal != 0) put(state, diagonal);
    for (; at < rates.start[row + 1]; ++at) put(rates.column[at], rates.value[at]);
    full.start.push_back(static_cast<Offset>(full.column.size()));
  }
  return full;
}

Mask loops(const Chain& chain) {
  Mask has_loop(chain.layout().local(), 1);
  if (chain.kind == Kind::rates) return has_loop;
  for (Local state = 0; state < chain.layout().local(); ++state)
    has_loop[state] = (chain.diagonal.empty() ? diagonal_entry(chain, state) : chain.diagonal[state]) > 0;
  return has_loop;
}

}  // namespace isored
