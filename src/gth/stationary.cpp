#include "gth/stationary.hpp"

#include "gth/elimination.hpp"
#include "petsc/errors.hpp"
#include "petsc/memory.hpp"

namespace isored::gth {

WideVector stationary(const Rows& rates) {
  Elimination elimination(rates, analyse(rates, {}).value());
  WideVector x(rates.layout.local());
  elimination.eliminate();
  elimination.reconstruct(x);
  if (is_positive(rates.layout.comm(), x) && elimination.stayed_in_range(x)) return x;
  return elimination.stationary_in(Numbers::wide);
}

struct Solver::State {
  std::vector<Place> places;
  Plan plan;
  Cost cost;
  std::optional<Factors<double>> factors;

  [[nodiscard]] std::vector<double> solve(std::span<const double> b, bool transposed) const {
    std::vector<double> x = plan.owners.fetch(std::vector<double>(b.begin(), b.end()));
    plan.drop_copies(x);
    gth::solve(plan, factors.value(), transposed, x);
    plan.drop_copies(x);
    return plan.owners.sum(x);
  }
};

Solver::Solver(const Rows& rates, double memory_budget) {
  // No factors that fit take more flops than a dense matrix that fills the memory of all ranks.
  MPI_Comm comm = rates.layout.comm();
  std::optional<Analysis> analysis = analyse(rates, {}, std::pow(memory_budget * size_of(comm) / 8, 1.5));
  if (!analysis ||
      global_max(comm, resident_memory()) + analysis->cost.bytes + analysis->cost.lower_bytes > memory_budget)
    throw Error(Failure::resources, cat("the gth factors do not fit in ", memory_budget / 1e9,
                                        " GB a rank: use more nodes, or an iterative solver"));
  state_ = std::make_unique<State>(
      State{std::move(analysis->places), std::move(analysis->plan), analysis->cost, {}});
}

Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

bool Solver::factor(const Rows& rates, std::span<const double> leak) {
  const Plan& plan = state_->plan;
  Share share(rates, LocalColumns(rates), state_->places);
  share.renumber(plan.states);
  std::vector<double> leaks = plan.owners.fetch(std::vector<double>(leak.begin(), leak.end()));
  leaks.push_back(0);  // never null
  std::optional<Multifrontal<double>> fronts;
  agree(plan.layout.comm(), [&] {
    if (!state_->factors) state_->factors.emplace(plan, true);
    fronts.emplace(plan, share, leaks.data(), *state_->factors);
  });
  fronts->eliminate(0);
  return all_ranks(plan.layout.comm(), state_->factors->zero_pivots == 0);
}

std::vector<double> Solver::solve(std::span<const double> b) const { return state_->solve(b, false); }
std::vector<double> Solver::solve_transposed(std::span<const double> b) const {
  return state_->solve(b, true);
}
double Solver::flops() const { return state_->cost.flops; }
double Solver::factor_entries() const { return 2 * state_->cost.upper_entries; }

}  // namespace isored::gth
