#include <cmath>

#include "problems/runs.hpp"
#include "support/scoped_options.hpp"
#include "support/shapes.hpp"

namespace isored::test {
namespace {

/// Blocks of three states: rings, of which about half leak into earlier blocks.
Dense blocks(std::uint64_t seed) {
  const int n = 3 * (2 + static_cast<int>(seed % 7)), step = seed % 2 == 0 ? 1 : 29;
  Dense rates(n + 1, std::vector<double>(n + 1, 0.0));  // the last state is absorbing
  const auto link = [&](int from, int to) {
    rates[to * step % (n + 1)][from * step % (n + 1)] = std::pow(1e-12, uniform(seed, from * n + to));
  };
  for (int state = 0; state < n; ++state) {
    link(state, state / 3 * 3 + (state + 1) % 3);
    if (state < 3 || mix(seed, state / 3) % 2 == 0) continue;
    link(state, state % 3 == 0 ? n : static_cast<int>(mix(seed + 1, state) % (state / 3 * 3)));
  }
  return rates;
}

/// The long run is the limit of restarting ever more rarely.
std::vector<double> long_run(Dense rates, const std::vector<double>& initial) {
  for (std::size_t to = 0; to < rates.size(); ++to)
    for (double& rate : rates[to]) rate += 1e-250 * initial[to];
  std::vector<double> pi = reference_stationary(rates);
  for (double& share : pi) share = share < 1e-150 ? 0 : share;
  return pi;
}

TEST(Reducible, EveryRouteGivesTheLongRunFromTheStart) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const Dense rates = blocks(seed);
    const auto n = static_cast<Index>(rates.size());
    std::vector<double> initial(n, 1.0);
    for (Index i = 0; i < n && seed % 3 != 0; ++i) initial[i] = uniform(seed + 2, i);
    const Owned<Vec> start = vector_of(initial);
    Settings settings = as_rates();
    if (seed % 3 != 0) settings.initial = start;
    if (seed % 5 > 0) settings.keep = {Fraction{0.8}, Fraction{0.5}};
    if (seed % 5 == 2) settings.keep_type = KeepType::random;
    const ScopedOptions options(seed % 5 == 3   ? "-ksp_type gmres"
                                : seed % 5 == 4 ? "-eps_type krylovschur"
                                                : "");
    const Result result = run(distribute(rates, layout_for(seed, n)), settings);
    EXPECT_LT(error_of(result, long_run(rates, initial)), seed % 5 < 3 ? 1e-14 : 1e-10) << "seed " << seed;
    EXPECT_TRUE(result.report.converged) << "seed " << seed;
  }
}

const Dense fork{{0, 0, 0, 0}, {0.2, 1, 0, 0}, {0.8, 0, 0, 0.5}, {0, 0, 1, 0.5}};

TEST(Reducible, ReportsEachClassAndItsOwnVector) {
  const Owned<Vec> start = vector_of({0, 0, 0, 5});
  const Result result = run(distribute(fork), {.initial = start});
  EXPECT_LT(error_of(result, {0, 0, 1.0 / 3, 2.0 / 3}), 1e-15);
  EXPECT_EQ(all_of(result.classes), (std::vector<Index>{-1, 0, 1, 1}));
  EXPECT_LT(worst_error(to_values(result.pi_class), std::vector{0.0, 1.0, 1.0 / 3, 2.0 / 3}), 1e-15);
  EXPECT_EQ(result.report.closed_classes, 2);
  EXPECT_EQ(result.report.underflowed, 0);
}

TEST(Reducible, ASetThatMissesAClassIsRefusedByName) {
  const Owned<IS> misses = listed({0, 1}), meets = listed({1, 3});
  EXPECT_TRUE(mentions(refusal(distribute(fork), {.keep_set = misses}), "add state 2"));
  EXPECT_TRUE(mentions(refusal(distribute(fork), {.keep = {Index{1}}}), "2 closed classes"));
  EXPECT_LT(error_of(run(distribute(fork), {.keep_set = meets}), {0, 0.3, 0.7 / 3, 1.4 / 3}), 1e-15);
}

TEST(Reducible, ALongPathFeedsThousandsOfClasses) {
  // Each state of the path falls into its own absorbing state or goes on, with equal chances.
  constexpr Index length = 3000;
  const Layout layout = Layout::even(PETSC_COMM_WORLD, 2 * length);
  std::vector<Triplet> moves;
  for (Index from = layout.begin(); from < std::min(layout.end(), length); ++from) {
    moves.push_back({length + from, from, 1});
    if (from + 1 < length) moves.push_back({from + 1, from, 1});
  }
  std::vector<double> initial(2 * length, 0.0), expected(2 * length, 0.0);
  initial[0] = 1;
  for (Index i = 0; i < length; ++i) expected[length + i] = std::exp2(-1.0 - static_cast<double>(i));
  const Owned<Vec> start = vector_of(initial);
  Settings settings = as_rates();
  settings.initial = start;
  const Result result = run(assemble(layout, moves), settings);
  EXPECT_LT(error_of(result, expected), 1e-13);
  EXPECT_EQ(result.report.closed_classes, length);
}

}  // namespace
}  // namespace isored::test
