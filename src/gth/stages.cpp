#include "gth/plan.hpp"

namespace isored::gth {

std::vector<std::uint64_t> lateness(const Plan& plan) {
  // Inside a rank, the number of states eliminated on the way: a late set is then spread over the chain.
  const auto n = static_cast<std::uint64_t>(plan.layout.global());
  std::vector<std::uint64_t> score(plan.states.size());
  std::vector<Local> below(plan.fronts.size(), 0);
  for (std::size_t f = 0; f < plan.fronts.size(); ++f) {
    const Front& front = plan.fronts[f];
    const std::uint64_t base = front.team == Front::no_team ? below[f] : n * (Place::interior - front.team);
    std::iota(score.begin() + front.first, score.begin() + front.first + front.pivots, base);
    if (front.parent != Front::no_parent) below[front.parent] += below[f] + front.pivots;
  }
  plan.drop_copies(score);
  return plan.owners.sum(score);
}

void split_into_stages(Plan& plan, const std::vector<std::int16_t>& owned_stages) {
  const std::vector<std::int16_t> stage = plan.owners.fetch(owned_stages);
  std::vector<Front> pieces;
  pieces.reserve(plan.fronts.size() + plan.fronts.size() / 8);
  std::vector<Local> first_piece(plan.fronts.size() + 1, 0);
  for (std::size_t f = 0; f < plan.fronts.size(); ++f) {
    Front rest = plan.fronts[f];
    const Local end = rest.first + rest.pivots;
    for (; (rest.stage = stage[rest.first]) != stage[end - 1]; rest.pivots = end - rest.first) {
      Front piece = rest;
      while (stage[rest.first] == piece.stage) ++rest.first;
      piece.pivots = rest.first - piece.first;
      piece.border = rest.border + end - rest.first;
      piece.border_start = static_cast<Offset>(plan.borders.size());
      piece.parent = static_cast<Local>(pieces.size()) + 1;
      for (Local state = rest.first; state < end; ++state) plan.borders.push_back(state);
      for (Local i = 0; i < rest.border; ++i)
        plan.borders.push_back(Local{plan.borders[rest.border_start + i]});
      pieces.push_back(piece);
    }
    pieces.push_back(rest);
    first_piece[f + 1] = static_cast<Local>(pieces.size());
  }
  for (std::size_t f = 0; f < plan.fronts.size(); ++f)
    if (const Local parent = plan.fronts[f].parent; parent != Front::no_parent)
      pieces[first_piece[f + 1] - 1].parent = first_piece[parent];
  plan.fronts = std::move(pieces);
}

}  // namespace isored::gth
