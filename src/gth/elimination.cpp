#include "gth/elimination.hpp"

#include "petsc/errors.hpp"

namespace isored::gth {
namespace {

template <class T>
WideVector solve_in(const Analysis& analysis, int stages) {
  const Plan& plan = analysis.plan;
  std::optional<Factors<T>> factors;
  std::optional<Multifrontal<T>> fronts;
  agree(plan.layout.comm(),
        [&] { fronts.emplace(plan, analysis.share, nullptr, factors.emplace(plan, false)); });
  for (int stage = 0; stage < stages; ++stage) fronts->eliminate(stage);
  fronts.reset();
  std::vector<T> x(plan.states.size());
  Smallest<T> unused;
  for (int stage = stages - 1; stage >= 0; --stage) substitute_upper(plan, *factors, stage, x, unused);
  plan.drop_copies(x);
  return plan.owners.sum(WideVector(x.begin(), x.end()));
}

}  // namespace

Elimination::Elimination(const Rows& rates, Analysis analysis, Mask kept)
    : rates_(rates), analysis_(std::move(analysis)), kept_(std::move(kept)) {
  for (const Front& front : analysis_.plan.fronts) stages_ = std::max(stages_, front.stage + 1);
  stages_ = global_max(rates.layout.comm(), stages_);
  analysis_.places = std::vector<Place>();
  agree(rates.layout.comm(), [&] {
    factors_.emplace(analysis_.plan, false);
    fronts_.emplace(analysis_.plan, analysis_.share, nullptr, *factors_);
  });
  keeps_states_ = any_rank(rates.layout.comm(), std::count(kept_.begin(), kept_.end(), 0) < kept_.size());
}

double Elimination::rounding_error(Numbers numbers) const {
  constexpr double unit = std::numeric_limits<double>::epsilon();
  if (numbers != Numbers::precise) return unit * cost().roundings;
  return 4 * unit + static_cast<double>(std::numeric_limits<long double>::epsilon()) * cost().roundings;
}

void Elimination::eliminate(int stage) {
  if (stage >= stages_) return;
  fronts_->eliminate(stage);
  if (stage == stages_ - 1 && !keeps_states_) fronts_.reset();
}

Rows Elimination::reduced() {
  const Layout& layout = rates_.layout;
  std::vector<Triplet> detours = fronts_->take_detours();
  fronts_.reset();
  const Rows direct = submatrix(rates_, kept_);

  std::vector<Index> number(layout.local());
  for (Index i = 0, next = direct.layout.begin(); i < layout.local(); ++i) number[i] = kept_[i] ? next++ : -1;
  const Plan& plan = analysis_.plan;
  number = plan.owners.fetch(std::move(number));
  for (Triplet& detour : detours) detour = {number[detour.row], number[detour.column], detour.value};
  direct.for_each([&](Local row, Offset at) {
    if (const Index to = direct.layout.begin() + row; to != direct.column[at])
      detours.push_back({to, direct.column[at], direct.value[at]});
  });
  // The kept states may all lie on one rank, and R be dense.
  return assemble(Layout::even(layout.comm(), direct.layout.global()), std::move(detours));
}

void Elimination::reconstruct(WideVector& x, int stage) {
  const Plan& plan = analysis_.plan;
  std::vector<double> values(x.size());
  std::transform(x.begin(), x.end(), values.begin(), [](Wide value) { return static_cast<double>(value); });
  values = plan.owners.fetch(std::move(values));
  for (const Front& front : plan.fronts)
    if (front.stage <= stage) std::fill_n(values.begin() + front.first, front.pivots, 0.0);
  {
    const FlushToZero guard;
    substitute_upper(plan, *factors_, stage, values, smallest_);
  }
  plan.drop_copies(values);
  values = plan.owners.sum(values);
  for (std::size_t i = 0; i < x.size(); ++i) {
    overflowed_ |= !std::isfinite(values[i]);
    if (kept_.empty() || !kept_[i]) x[i] = std::isfinite(values[i]) ? values[i] : 0;
  }
}

// An underflow loses a rate or a probability below 1e-300, so it moves a flux of less than that times x
// or times x's outflow. This is harmless while the flux through every pivot is far greater.
bool Elimination::stayed_in_range(const WideVector& x) const {
  MPI_Comm comm = rates_.layout.comm();
  Wide largest, smallest = std::min(smallest_.flux, smallest_.value);
  for (const Wide value : x) {
    largest = std::max(largest, value);
    if (!value.is_zero()) smallest = std::min(smallest, value);
  }
  double largest_rate = 1;
  const double* rate = rates_.value.data();
#pragma omp simd reduction(max : largest_rate)
  for (std::size_t at = 0; at < rates_.value.size(); ++at) largest_rate = std::max(largest_rate, rate[at]);
  const double top = global_max(comm, static_cast<double>(largest)) * global_max(comm, largest_rate);
  const double bottom = global_min(comm, static_cast<double>(smallest));
  const Index zero_pivots = global_sum(comm, factors_->zero_pivots);
  return all_ranks(comm, !overflowed_) && zero_pivots == (keeps_states_ ? 0 : 1) &&
         bottom >= 1e-275 * std::max(top, 1.0);
}

WideVector Elimination::stationary_in(Numbers numbers) {
  fronts_.reset();
  factors_.reset();
  return numbers == Numbers::precise ? solve_in<Precise>(analysis_, stages_)
                                     : solve_in<Wide>(analysis_, stages_);
}

bool is_positive(MPI_Comm comm, const WideVector& x) {
  return all_ranks(comm, std::none_of(x.begin(), x.end(), [](Wide value) { return value.is_zero(); }));
}

}  // namespace isored::gth
