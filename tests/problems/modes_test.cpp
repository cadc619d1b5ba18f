#include <numbers>

#include "isored/passage.hpp"
#include "numeric/hash.hpp"
#include "problems/runs.hpp"
#include "support/stiff_chains.hpp"

namespace isored::test {
namespace {

using Rates = std::vector<std::complex<double>>;

/// Independent rings side by side: each has so many states and turns at that rate. Their decay rates add up.
struct Rings {
  explicit Rings(const std::vector<std::pair<Index, double>>& rings) {
    Index n = 1;
    for (const auto& ring : rings) n *= ring.first;
    const Layout layout = Layout::even(PETSC_COMM_WORLD, n);
    std::vector<Triplet> moves;
    for (Index state = 0; state < n; ++state) {
      std::complex<double> decay = 0;
      Index step = 1;
      for (const auto& [size, rate] : rings) {
        const Index place = state / step % size;
        // A ring of two is a switch that is on a third of the time.
        if (layout.owns(state))
          moves.push_back(
              {state + ((place + 1) % size - place) * step, state, size == 2 ? rate * (1 + place) : rate});
        decay += size == 2 ? 3 * rate * place
                           : rate * (1.0 - std::polar(1.0, 2 * std::numbers::pi * place / size));
        step *= size;
      }
      if (state > 0) rates.push_back(decay);
    }
    matrix = assemble(layout, moves);
    std::ranges::sort(rates, {}, [](auto rate) { return std::abs(rate); });
  }

  Rows matrix;
  Rates rates;
};

/// Each rate that was found matches another of the slowest, within its own error.
void expect_slowest(const Result& result, Rates exact) {
  EXPECT_TRUE(result.report.converged) << method_of(result, "modes");
  const double limit = std::abs(exact[result.report.decay_rates.size() - 1]) * (1 + 2e-8);
  std::erase_if(exact, [&](auto rate) { return std::abs(rate) > limit; });
  for (const DecayRate& rate : result.report.decay_rates) {
    const auto nearest =
        std::ranges::min_element(exact, {}, [&](auto known) { return std::abs(known - rate.value); });
    EXPECT_LE(std::abs(*nearest / rate.value - 1.0), rate.error + 1e-15) << rate.value << " for " << *nearest;
    exact.erase(nearest);
  }
}

TEST(Modes, OfSeededRingsAreRightByBothSolvers) {
  for (int seed = 0; seed < seed_count(size_of(PETSC_COMM_WORLD) == 1 ? 40 : 4); ++seed) {
    SCOPED_TRACE(seed);
    std::vector<std::pair<Index, double>> parts;
    parts.reserve(2 + seed % 4);
    for (int k = 0; k < 2 + seed % 4; ++k)
      parts.emplace_back(
          seed % 3 == 0 ? 2 : 2 + mix(seed, k) % 2,
          std::pow(10.0, -std::array{0.5, 6.0, 40.0, 150.0}[seed / 2 % 4] * uniform(~seed, k)));
    if (seed % 5 == 0) parts.push_back(parts.front());
    const Rings rings(parts);
    Settings settings = as_rates();
    settings.method = seed % 2 == 0 ? Method::elimination : Method::multilevel;
    expect_slowest(slow_modes(to_mat(rings.matrix), 1 + seed % 6, settings), rings.rates);
  }
}

TEST(Modes, ThatRepeatAreAllFound) {
  const Rings rings({{2, 1e-20}, {2, 1e-20}, {2, 1e-20}, {2, 1e-20}, {3, 1}, {2, 0.3}});
  expect_slowest(slow_modes(to_mat(rings.matrix), 11, as_rates()), rings.rates);
}

TEST(Modes, AreEigenvectorsAndAPairHasBothParts) {
  const Rings rings({{3, 1e-3}, {2, 1}});
  const Result result = slow_modes(to_mat(rings.matrix), 9, as_rates());
  ASSERT_EQ(result.modes.size(), 5);
  const DecayRate slowest = result.report.decay_rates[0];
  EXPECT_NEAR(slowest.value.imag(), 1e-3 * std::sqrt(0.75), 1e-13);
  EXPECT_NEAR(slowest.timescale * 1.5e-3, 1, 1e-10);
  const std::vector<double> real = to_values(result.modes[0]), imaginary = to_values(result.modes[1]),
                            exit = column_sums(rings.matrix), real_in = multiply(rings.matrix, real),
                            imaginary_in = multiply(rings.matrix, imaginary);
  for (std::size_t i = 0; i < real.size(); ++i) {
    const std::complex<double> entry(real[i], imaginary[i]), arriving(real_in[i], imaginary_in[i]);
    EXPECT_LT(std::abs((exit[i] * entry - arriving) / entry - slowest.value), 1e-11);
  }
}

TEST(Modes, ThatAreIllConditionedAreNotPassedOff) {
  // A one-way path that leads back fast has almost a Jordan block.
  constexpr Index n = 40;
  Dense rates(n, std::vector<double>(n, 0.0));
  for (Index state = 0; state + 1 < n; ++state) rates[state + 1][state] = 1;
  rates[0][n - 1] = 1e-200;
  const Report report = slow_modes(to_mat(distribute(rates)), 3, as_rates()).report;
  for (const DecayRate& rate : report.decay_rates)
    EXPECT_TRUE(!report.converged || std::abs(rate.value - 1.0) < 1e-4) << rate.value;
  EXPECT_TRUE(mentions(message_of([&] {
                         slow_modes(to_mat(distribute({{0, 0}, {1, 0}})), 1, as_rates());
                       }),
                       "irreducible"));
}

}  // namespace
}  // namespace isored::test
