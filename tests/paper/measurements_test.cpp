// Sections 3 and 6.
#include "paper/tools.hpp"

namespace isored::paper {
namespace {

TEST(Theorem3_4, TheReductionIsStochasticAndItsDiameterIsNoLarger) {
  for (int seed = 0; seed < 10; ++seed) {
    const Index n = 3 + 2 * seed;
    const Dense a = random_chain(n, seed, 0.3 + 0.07 * seed);
    const States kept = random_states(n, 2 + seed * 7 % (n - 2), seed);
    // The formula, unlike the elimination, does not make its columns sum to 1 by construction.
    const Dense r = reduced(a, kept);
    EXPECT_GE(smallest_entry(r), -rounding);
    for (std::size_t j = 0; j < r.size(); ++j) EXPECT_NEAR(column_sum(r, j), 1, rounding);
    const Dense node_by_node = eliminated(a, kept);
    EXPECT_TRUE(same(node_by_node, r)) << seed;
    EXPECT_LE(tau(node_by_node), tau(a) + rounding) << seed;
  }
}

TEST(Section3, TheGapIsAtLeastOneLessTheDiameterWhichIsAtLeastNTimesTheSmallestEntry) {
  for (int seed = 0; seed < 8; ++seed) {
    const Measures a = measured(random_chain(2 + seed, seed, seed % 2 == 0 ? 1 : 0.7));
    EXPECT_GE(a.gap.value_or(NAN), 1 - a.diameter.value_or(NAN) - rounding) << seed;
    EXPECT_GE(1 - a.diameter.value_or(NAN), static_cast<double>(a.n) * a.min_entry - rounding) << seed;
  }
}

TEST(Lemma3_5, TheSmallestEntryGrowsAsPromised) {
  for (int seed = 0; seed < 6; ++seed) {
    const Index n = 4 + 3 * seed, removed = 1 + 2 * seed;
    const Dense a = random_chain(n, seed, 1);
    const double least = measured(a).min_entry;
    EXPECT_NEAR(least, smallest_entry(a), 1e-16);
    EXPECT_GE(measured(eliminated(a, random_states(n, n - removed, seed))).min_entry,
              least / (1 - removed * least));
  }
}

TEST(Lemma3_5, IsSharpForTheAveragingMatrix) {
  EXPECT_NEAR(smallest_entry(reduced(tabulate(8, [](Index, Index) { return 0.125; }), {0, 1, 2})),
              0.125 / (1 - 5 * 0.125), rounding);
}

TEST(Section3_3, EveryGershgorinRadiusOfAPositiveDoublyStochasticMatrixShrinks) {
  for (int seed = 0; seed < 5; ++seed) {
    const Index n = 4 + 2 * seed;
    Dense a = random_chain(n, seed, 1);
    for (int sweep = 0; sweep < 100; ++sweep)  // Sinkhorn's scaling
      a = normalised(tabulate(n, [&](Index i, Index j) { return a[j][i]; }));
    const States kept = random_states(n, n - 1 - seed, seed);
    const Dense r = reduced(a, kept);
    const std::vector<double> before = whole(gershgorin_discs(spread(a)).radii),
                              after = whole(gershgorin_discs(spread(r)).radii);
    for (std::size_t i = 0; i < kept.size(); ++i) {
      EXPECT_NEAR(std::accumulate(r[i].begin(), r[i].end(), 0.0), 1, rounding);
      EXPECT_LT(after[i], before[kept[i]] - rounding) << seed;
    }
  }
}

TEST(Example6_1, TheDiameterFallsWhileTheInnerRadiusRises) {
  const Dense a{{0, 0.9, 0}, {0.5, 0, 1}, {0.5, 0.1, 0}}, r = eliminated(a, {0, 1});
  EXPECT_TRUE(same(r, {{0, 0.9}, {1, 0.1}}));
  EXPECT_NEAR(tau(a), 1, rounding);
  EXPECT_NEAR(tau(r), 0.9, rounding);
  EXPECT_NEAR(inner_radius(a), 0.6708, 5e-5);
  EXPECT_NEAR(inner_radius(a), std::sqrt(0.45), rounding);
  EXPECT_NEAR(inner_radius(r), 0.9, rounding);
}

}  // namespace
}  // namespace isored::paper
