// Section 5.
#include "paper/tools.hpp"

namespace isored::paper {
namespace {

TEST(Proposition5_1, TheIsoradialReductionIsPositiveWhicheverColumnSumIsLowest) {
  for (int seed = 0; seed < 6; ++seed) {
    const Index n = 3 + seed;
    const generate::Permutation zero_in(n, seed);
    Dense a = random_weights(n, seed, [&](Index i, Index j) { return i == 0 || j != zero_in[i]; });
    // State 0 has the lowest column sum, as the proposition asks, or else the highest.
    for (auto& row : a) row[0] *= seed % 2 == 0 ? 0.01 : 100;
    const double root = solve(spread(a), {.kind = Kind::perron}).report.eigenvalue;
    EXPECT_EQ(smallest_entry(a), 0);
    EXPECT_GT(smallest_entry(reduced(a, range(1, n), root)), rounding) << seed;
    EXPECT_NEAR(reduced(a, {0}, root)[0][0] / root, 1, 1e-8) << seed;
  }
}

TEST(Proposition5_2, RemovingEnoughStatesFillsAFewZerosInEachRowAndColumn) {
  for (int seed = 0; seed < 6; ++seed) {
    const Index zeros = 1 + seed % 4, removed = 2 * zeros - 1, n = removed + 2 + seed;
    const generate::Permutation offset(n, seed);
    const Dense a =
        normalised(random_weights(n, seed, [&](Index i, Index j) { return (offset[i] + j) % n >= zeros; }));
    EXPECT_FALSE(measured(a).positive);
    EXPECT_TRUE(measured(eliminated(a, random_states(n, n - removed, seed))).positive) << seed;
  }
}

TEST(Proposition5_3, APrimitiveRemovedBlockThatEveryKeptStateEntersAndLeavesGivesAPositiveReduction) {
  for (int seed = 0; seed < 4; ++seed) {
    const Index removed = 2 + seed, n = 2 * removed + seed;
    // The removed states form a cycle with one loop; kept states have no edges among them.
    const Dense a = normalised(random_weights(n, seed, [&](Index i, Index j) {
      if (i < removed && j < removed) return i == (j + 1) % removed || i + j == 0;
      return (i < removed) != (j < removed) && i % removed == j % removed;
    }));
    EXPECT_TRUE(measured(eliminated(a, range(removed, n))).positive) << seed;
    EXPECT_TRUE(measured(eliminated(a, range(0, removed))).primitive) << seed;
  }
}

TEST(Proposition5_4, AMatrixNearTheAveragingOneStaysWithinTheBound) {
  constexpr double c = 0.5;
  for (const Index n : {16, 24, 32}) {
    const double excess = std::exp(-c * n);
    ASSERT_LE(16 * std::exp(-c * n / 2) + 3 * n * excess, 1);  // what the proof means by a large n
    const Dense a = tabulate(n, [&](Index i, Index j) {
      return 1.0 / n + (i < n / 2 ? excess : -excess) * draw(n, i % (n / 2), j);
    });
    for (const auto& row : reduced(a, range(0, n / 4)))
      EXPECT_LE(*std::max_element(row.begin(), row.end()), 4.0 / n + std::exp(-2 * c * n / 4));
  }
}

TEST(Example5_1, HasTheClosedForms) {
  constexpr double a = 0.3;
  for (const Index m : {1, 2, 6}) {
    const Dense matrix = test::collect(generate::example_5_1(PETSC_COMM_WORLD, m, a).matrix);
    const Dense r = eliminated(matrix, range(2, m + 2));
    EXPECT_TRUE(same(r, tabulate(m, [&](Index i, Index) { return (1 - a) / m + (i == 0 ? a : 0); })));
    EXPECT_NEAR(tau(matrix), 1 - a, rounding);
    EXPECT_NEAR(tau(r), 0, rounding);
    EXPECT_NEAR(inner_radius(matrix), 1 - 2 * a, 1e-12);
    EXPECT_NEAR(inner_radius(r), 0, 1e-7);
    for (Index point = 0; point <= m + 2; ++point) {  // enough of them to fix the polynomial
      const double z = 0.25 * point - 0.9;
      EXPECT_NEAR(characteristic(matrix, z), (z - 1) * (z - 2 * a + 1) * std::pow(z, m), rounding);
    }
  }
}

class BorderedExamples : public testing::Test {
 protected:
  static constexpr Index m = 6;
  static constexpr double a = 0.2, p = 0.15, q = 1 - p;

  [[nodiscard]] double row_average(Index i) const {
    return std::accumulate(b[i].begin(), b[i].end(), 0.0) / m;
  }

  /// Checks that R = q B + p column 1^T, with what the paper concludes from it; returns A.
  template <class Column>
  Dense expect_reduction(const generate::Generated& example, Column column) const {
    Dense matrix = test::collect(example.matrix);
    const auto n = static_cast<Index>(matrix.size());
    const Dense r = eliminated(matrix, range(n - m, n));
    EXPECT_TRUE(same(r, tabulate(m, [&](Index i, Index j) { return q * b[i][j] + p * column(i); })));
    EXPECT_TRUE(measured(r).positive);
    EXPECT_NEAR(tau(r), q * tau(b), rounding);
    EXPECT_GE(tau(matrix), q * tau(b) - rounding);
    return matrix;
  }

  Dense b = random_chain(m, 4, 0.6);
  Rows inner = test::distribute(b);
};

TEST_F(BorderedExamples, Example5_2HasTheClosedForms) {
  const Dense matrix = expect_reduction(generate::example_5_2(inner, a, p),
                                        [](Index i) { return (1 - a) / m + (i == 0 ? a : 0); });
  EXPECT_GE(tau(matrix), (1 - 1.0 / m) * (1 - 2 * a));
}

TEST_F(BorderedExamples, Example5_3HasTheClosedForms) {
  const Dense matrix =
      expect_reduction(generate::example_5_3(inner, a, p), [&](Index i) { return row_average(i); });
  double unevenness = 0;
  for (Index i = 0; i < m; ++i) unevenness += std::abs(row_average(i) - 1.0 / m);
  EXPECT_GE(tau(matrix), (1 - 2 * a) / (2 * (1 - a)) * unevenness);
}

TEST_F(BorderedExamples, Example5_3GivesTheGoogleMatrixWhereTheRowAveragesAreEqual) {
  b = tabulate(m, [](Index i, Index j) { return i == (j + 1) % m ? 0.7 : (i == j ? 0.3 : 0); });
  expect_reduction(generate::example_5_3(test::distribute(b), a, p), [](Index) { return 1.0 / m; });
}

TEST_F(BorderedExamples, Example5_4HasTheClosedForms) {
  const Dense matrix = expect_reduction(generate::example_5_4(inner, a, p),
                                        [&](Index i) { return (row_average(i) - a / m) / (1 - a); });
  double diameter = q * tau(b);
  for (Index j = 0; j < m; ++j) {
    double distance = std::abs(a - p);
    for (Index i = 0; i < m; ++i) distance += std::abs(row_average(i) - a / m - q * b[i][j]);
    diameter = std::max(diameter, distance / 2);
  }
  EXPECT_NEAR(tau(matrix), diameter, rounding);
  EXPECT_NEAR(tau(test::collect(generate::example_5_4(inner, a, 1 - 1e-9).matrix)), 1 - a, 1e-8);
}

TEST(Example5_5, ABandMatrixBecomesPositive) {
  for (const Index m : {2, 5}) {
    const Dense a = test::collect(generate::example_5_5(PETSC_COMM_WORLD, 12, m).matrix);
    for (Index i = 0; i < 12; ++i)
      for (Index k = 0; k < 12; ++k) EXPECT_EQ(a[i][k] > 0, std::abs(i - k) < m);
    EXPECT_TRUE(measured(eliminated(a, range(0, m))).positive);
  }
}

}  // namespace
}  // namespace isored::paper
