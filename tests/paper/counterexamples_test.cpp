// Statements that fail as printed; docs/paper.md lists them.
#include "paper/tools.hpp"

namespace isored::paper {
namespace {

TEST(AsPrinted, Section2LosesAnEigenvalueThatTheRemovedBlockShares) {
  const Dense a{{1, 0.5}, {0, 0.5}};
  EXPECT_EQ(characteristic(a, 0.5), 0);
  EXPECT_TRUE(has_no_reduction(a, {0}, 0.5));
  for (const double lambda : {0.4999, 0.5001}) EXPECT_TRUE(same(reduced(a, {0}, lambda), {{1.0}}));
}

TEST(AsPrinted, Theorem3_4HasNoReductionWhereAClosedClassIsRemoved) {
  EXPECT_TRUE(has_no_reduction({{0.5, 0}, {0.5, 1}}, {0}));
}

TEST(AsPrinted, TheDiameterAndTheGershgorinRadiiNeedNotDecreaseStrictly) {
  const Dense cycle{{0, 0, 1}, {1, 0, 0}, {0, 1, 0}};
  for (const Measures& found : {measured(cycle), measured(eliminated(cycle, {0, 1}))}) {
    EXPECT_EQ(found.diameter, 1);
    EXPECT_EQ(found.gershgorin_radius, 1);
  }
}

TEST(AsPrinted, ALargerSmallestEntryDoesNotMeanFasterConvergence) {
  const Dense a{{0.01, 0.89, 0.01}, {0.5, 0.01, 0.98}, {0.49, 0.1, 0.01}};
  const Measures before = measured(a), after = measured(eliminated(a, {0, 1}));
  EXPECT_GT(after.min_entry, before.min_entry);
  EXPECT_NEAR(before.inner_radius.value_or(NAN), 0.6499, 1e-4);
  EXPECT_NEAR(after.inner_radius.value_or(NAN), 0.8761, 1e-4);
}

TEST(AsPrinted, Algorithm1StopsFarFromTheAnswerWhereTheGapIsSmall) {
  const Dense a{{1 - 1e-12, 3e-12}, {1e-12, 1 - 3e-12}};
  const std::vector<double> start{0.5, 0.5};
  const double step = std::hypot(a[0][0] * start[0] + a[0][1] * start[1] - start[0],
                                 a[1][0] * start[0] + a[1][1] * start[1] - start[1]);
  EXPECT_LT(step, 1e-10);
  EXPECT_NEAR(whole(solve(spread(a), by_columns()).pi)[0] - start[0], 0.25, 1e-15);
}

TEST(AsPrinted, Proposition5_2HasNoReductionForTwoClosedClassesOfMStates) {
  const Dense a = tabulate(4, [](Index i, Index j) { return i / 2 == j / 2 ? 0.5 : 0; });
  EXPECT_TRUE(has_no_reduction(a, {0}));
}

TEST(AsPrinted, ReductionCanMoveAMatrixAwayFromTheAveragingOne) {
  constexpr Index n = 16;
  const double excess = std::exp(-0.5 * n);
  const Dense a =
      tabulate(n, [&](Index i, Index) { return 1.0 / n + (i == 0) * excess - (i == 1) * excess; });
  EXPECT_NEAR((reduced(a, range(0, n / 4))[0][0] - 4.0 / n) / excess, 4, 1e-10);
}

TEST(AsPrinted, Example5_5HasNoReductionForABandOfWidthOne) {
  const Dense identity = test::collect(generate::example_5_5(PETSC_COMM_WORLD, 4, 1).matrix);
  EXPECT_TRUE(has_no_reduction(identity, {0}));
}

}  // namespace
}  // namespace isored::paper
