#include <algorithm>
#include <numeric>

#include "measure/eigenvalues.hpp"
#include "measure/radius.hpp"
#include "parallel/collectives.hpp"
#include "petsc/convert.hpp"
#include "petsc/errors.hpp"
#include "solve/plan.hpp"

// Away from its stationary vector, (I - A)^-1 has the eigenvalues 1 / (1 - lambda). The largest keep their
// relative accuracy however near 1 lambda is.
namespace isored::measuring {
namespace {

constexpr double flop_budget = 2e12;
constexpr double least_scale = 1e-140;  // below it, the unscaled solves could underflow

/// A leak at the heaviest state makes I - A regular, and changes nothing for vectors that sum to 0.
WideVector leak_at_heaviest(const Layout& layout, const std::vector<double>& dominant) {
  const auto heaviest = std::max_element(dominant.begin(), dominant.end());
  const double mine = dominant.empty() ? -1 : *heaviest;
  const bool holds = mine == global_max(layout.comm(), mine);
  WideVector leak(dominant.size());
  if (global_min(layout.comm(), holds ? layout.rank() : layout.ranks()) == layout.rank())
    leak[heaviest - dominant.begin()] = 1;
  return leak;
}

void project_out(MPI_Comm comm, const std::vector<double>& unit, std::vector<double>& x) {
  const double along = global_sum(comm, std::inner_product(x.begin(), x.end(), unit.begin(), 0.0));
  for (std::size_t i = 0; i < x.size(); ++i) x[i] -= along * unit[i];
}

/// 1 - |1 - shift| without cancellation.
double gap_of(std::complex<double> shift) {
  return (2 * shift.real() - std::norm(shift)) / (1 + std::abs(1.0 - shift));
}

/// The least 1 - |lambda| of the eigenvalues nearest 1; nothing where that is not affordable or does not
/// converge.
std::optional<double> gap_near_one(const Rows& rates, const std::vector<double>& dominant,
                                   const Settings& settings) {
  MPI_Comm comm = rates.layout.comm();
  const SolverPlan plan = plan_elimination(rates, {.effort = Effort::fallback, .most_flops = flop_budget},
                                           {.memory_limit = settings.memory_limit});
  if (!plan.elimination) return {};
  gth::Elimination solver(plan.elimination, {.tolerance = 1, .memory_limit = settings.memory_limit});
  if (!solver.set_values(rates, leak_at_heaviest(rates.layout, dominant))) return {};

  double unit = 0;  // keeps the products near 1, as SLEPc squares them
  const auto inverse = [&](Vec in, Vec out) {
    std::vector<double> x = to_values(in);
    project_out(comm, dominant, x);
    std::transform(x.begin(), x.end(), dominant.begin(), x.begin(), std::multiplies<>());
    x = solver.solve_signed(x, Transposed::no);
    std::transform(x.begin(), x.end(), dominant.begin(), x.begin(), std::divides<>());
    project_out(comm, dominant, x);
    assign(out, x);
    if (unit == 0) check(VecNorm(out, NORM_INFINITY, &unit));
    check(VecScale(out, 1 / unit));
  };
  const Eigenvalues found = largest_eigenvalues(rates.layout, inverse, 0, settings.seed, settings);
  if (found.values.empty() || found.doubt > 1e-8 * std::abs(found.values[0])) return {};
  double gap = 1;
  for (const std::complex<double> value : found.values)
    // Far smaller ones drown in the rounding of the largest.
    if (std::abs(value / found.values[0]) > 1e-6) gap = std::min(gap, gap_of(1.0 / value / unit));
  return gap > 0 ? std::optional(gap) : std::nullopt;
}

/// The mean of the chain and its time reversal.
Rows reversibilised(const Rows& rates, const WideVector& scale) {
  WideVector inverse_mass;
  for (const Wide root : scale) inverse_mass.push_back(Wide(1) / (root * root));
  Rows reversed = transpose(rates);
  rescale(reversed, inverse_mass);
  std::vector<Triplet> halves;
  for (const Rows* part : {&rates, static_cast<const Rows*>(&reversed)})
    part->for_each([&](Local row, Offset at) {
      if (part->value[at] > 0)
        halves.push_back({rates.layout.begin() + row, part->column[at], part->value[at] / 2});
    });
  return assemble(rates.layout, std::move(halves));
}

double least(MPI_Comm comm, const std::vector<double>& values) {
  return global_min(comm, values.empty() ? 1.0 : *std::min_element(values.begin(), values.end()));
}

}  // namespace

Gap inverted_gap(const Subject& subject, const Symmetrised& scaled, const Settings& settings) {
  MPI_Comm comm = subject.comm();
  if (!subject.stochastic || !subject.structure.irreducible() || least(comm, scaled.dominant) < least_scale)
    return {};
  const std::optional<double> gap = gap_near_one(subject.rates, scaled.dominant, settings);
  if (!gap) return {};
  const Gap upper_bound{*gap, *gap};
  // Loops keep the spectrum off the rest of the unit circle (Gershgorin). The real part of every 1 - lambda
  // is at least the reversible chain's gap, so no slowly decaying rotation hides further from 1.
  if (least(comm, subject.diagonal) < std::max(0.01, *gap) || !scaled.accurate) return upper_bound;
  const std::optional<double> reversible_gap =
      gap_near_one(reversibilised(subject.rates, scaled.scale), scaled.dominant, settings);
  return reversible_gap && *gap <= 1.5 * *reversible_gap ? Gap{*gap, 1e-7 * *gap} : upper_bound;
}

}  // namespace isored::measuring
