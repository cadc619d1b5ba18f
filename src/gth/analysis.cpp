#include "gth/analysis.hpp"

#include <array>
#include <cmath>

#include "gth/multifrontal.hpp"

namespace isored::gth {

Cost cost_of(const Plan& plan, Offset entries) {
  double flops = 0, upper = 0, detours = 0;
  std::vector<Local> below(plan.fronts.size() + 1, 0);  // the last is for the roots
  for (std::size_t f = 0; f < plan.fronts.size(); ++f) {
    const Front& front = plan.fronts[f];
    Local& height = front.parent == Front::no_parent ? below.back() : below[front.parent];
    height = std::max(height, below[f] + front.pivots);
    const Team& team = plan.team_of(front);
    flops += front.flops() / team.size;
    upper += static_cast<double>(upper_entries(front, team));
    if (front.parent == Front::no_parent) detours += std::pow(front.border, 2) / team.size;
  }
  const Workspace needs = workspace_of(plan, 0);
  const double numbers = upper + static_cast<double>(needs.front + needs.stack + needs.held);
  const auto indices =
      static_cast<double>(sizeof(Entry) * entries + 16 * plan.fronts.size() + 8 * plan.states.size());

  std::array sums{flops, upper, detours};
  std::array largest{static_cast<double>(below.back()), 8 * numbers + indices, 8 * upper};
  combine<double>(plan.layout.comm(), sums, MPI_SUM);
  combine<double>(plan.layout.comm(), largest, MPI_MAX);
  return {sums[0], sums[1], sums[2], largest[0], largest[1], largest[2]};
}

std::optional<Analysis> analyse(const Rows& rates, const Mask& kept, double flop_limit) {
  LocalColumns columns(rates);
  std::vector<Place> places = dissect(rates, columns, kept);
  Share share(rates, std::move(columns), places);
  std::optional<Plan> plan = make_plan(rates.layout, share, flop_limit);
  if (!plan) return std::nullopt;
  const Cost cost = cost_of(*plan, rates.start.back());
  if (cost.flops > flop_limit) return std::nullopt;
  share.renumber(plan->states);
  return Analysis{std::move(places), std::move(share), std::move(*plan), cost};
}

}  // namespace isored::gth
